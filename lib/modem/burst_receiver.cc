#include "modem/burst_receiver.h"

#include <optional>

namespace cubesplit::modem {
namespace {

// Below -6 dB not even SIGNAL decodes, and what passes for it is noise or another user's.
constexpr double kLeastSnr = 0.25;

}  // namespace

std::vector<ReceivedStream> receive_burst(const FrontEnd& front_end, const Training& training,
                                          int symbols, int first_pilot_offset) {
  const Numerology& numerology = front_end.numerology();
  const auto offset_of = [&](int symbol) {
    return symbol * numerology.symbol_len() + numerology.prefix_len();
  };
  const Channel opening = estimate_channel(front_end, training, offset_of(0));
  const size_t antennas = front_end.antennas();
  std::optional<Channel> closing;
  std::vector<ReceivedStream> streams;
  int data_symbols = 0;
  for (int stream = 0; stream < training.streams; ++stream) {
    double power = 0, snr = 0;
    for (size_t entry = 0; entry < numerology.carriers() * antennas; ++entry) {
      const double share = std::norm(opening.gains[entry * training.streams + stream]) /
                           static_cast<double>(numerology.carriers());
      power += share / static_cast<double>(antennas);
      snr += share / opening.noise[entry % antennas];
    }
    if (!(snr > kLeastSnr)) continue;
    Demodulator demodulator(front_end, opening, stream, offset_of(training.symbols()),
                            first_pilot_offset + stream);
    const std::optional<Signal> signal = demodulator.signal();
    if (!signal || signal->length + 2 * training.symbols() + 1 > symbols) continue;
    if (!closing) {
      data_symbols = signal->length;
      closing =
          estimate_channel(front_end, training, offset_of(training.symbols() + 1 + data_symbols));
    }
    if (signal->length != data_symbols) continue;  // a receiver's streams all end together
    const int bytes = numerology.data_bytes(signal->rate, data_symbols);
    streams.push_back({stream, signal->rate,
                       demodulator.data(signal->rate, data_symbols, bytes, &*closing), power});
  }
  return streams;
}

}  // namespace cubesplit::modem
