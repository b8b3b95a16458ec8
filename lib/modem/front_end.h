// FFTs of received symbols, with DC, frequency offset and clock drift taken out.
#pragma once

#include <vector>

#include "modem/numerology.h"
#include "modem/sample_buffer.h"

namespace cubesplit::modem {

struct Synchronization {
  double start = 0;         // the sample from which the transmitter's offsets count
  double frequency = 0;     // cycles per sample
  double clock = 0;         // received samples per sent sample, less 1
  std::vector<Complex> dc;  // for each antenna
};

// Where an FFT window lies, and what its output must be turned by: phase + slope x carrier number.
struct Window {
  int64_t first;
  double phase, slope;  // cycles
};

class FrontEnd {
 public:
  FrontEnd(const Numerology& numerology, const SampleBuffer& buffer, Synchronization sync);

  [[nodiscard]] const Numerology& numerology() const { return numerology_; }
  [[nodiscard]] int antennas() const { return buffer_.antennas(); }
  // Changes the clock, leaving the window at `pivot` and its phase as they are.
  void adjust_clock(double change, double pivot);

  // The window that begins `offset` of the transmitter's samples after the start.
  [[nodiscard]] Window window(double offset) const;
  // Rows (antenna, fft_len) of `count` windows, `stride` apart in the array. Not yet turned.
  [[nodiscard]] Rows transform(const Window* windows, int count, int stride) const;
  // (symbol, carrier, antenna) of evenly spaced windows. Power 1 on the air is 1 on each carrier.
  [[nodiscard]] std::vector<Complex> spectra(double offset, int spacing, int count) const;

 private:
  const Numerology& numerology_;
  const SampleBuffer& buffer_;
  Synchronization sync_;
  double shift_ = 0;  // of all windows, in samples
  std::vector<Complex> oscillator_;
};

}  // namespace cubesplit::modem
