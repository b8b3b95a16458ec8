// From training symbols to the channel, and from that to the weights that combine the antennas.
#pragma once

#include <vector>

#include "modem/front_end.h"
#include "modem/smoothing.h"

namespace cubesplit::modem {

constexpr int kMostStreams = 4;  // to one receiver

// Symbol t of stream s is values[t] exp(2 pi i s t / symbols). There is one symbol more than there
// are streams, so the last of these covers carries nothing but noise and interference.
struct Training {
  const Complex* values;  // (symbol, carrier), each of magnitude 1
  int streams;
  int spacing;  // samples from one symbol to the next

  [[nodiscard]] int symbols() const { return streams + 1; }
};

struct Channel {
  std::vector<Complex> gains;  // (carrier, antenna, stream)
  std::vector<double> noise;   // on a carrier of each antenna
  int streams = 0;
  Smoothing smoothing{};
  double time = 0;  // the offset at which it holds
};

Channel estimate_channel(const FrontEnd& front_end, const Training& training, double offset);

// The unbiased MMSE receiver of one stream. Of a lone stream, that is maximum-ratio combining.
struct Equalizer {
  Equalizer(const Channel& channel, int stream);

  std::vector<Complex> weights;  // (carrier, antenna)
  std::vector<float> snr;        // on each carrier
};

// The SNR of a flat channel on which the code does as well: the exponential effective SNR mapping.
double effective_snr(const std::vector<float>& snr);

}  // namespace cubesplit::modem
