#include "modem/front_end.h"

#include <algorithm>
#include <cmath>

#include "modem/phasor.h"

namespace cubesplit::modem {

FrontEnd::FrontEnd(const Numerology& numerology, const SampleBuffer& buffer, Synchronization sync)
    : numerology_(numerology), buffer_(buffer), sync_(std::move(sync)) {
  const auto scale = static_cast<float>(std::sqrt(numerology.carriers()) / numerology.fft_len());
  oscillator_.resize(numerology.fft_len());
  for (int n = 0; n < numerology.fft_len(); ++n) {
    oscillator_[n] = scale * phasor(-sync_.frequency * n);
  }
}

void FrontEnd::adjust_clock(double change, double pivot) {
  sync_.clock += change;
  shift_ -= change * pivot;
}

Window FrontEnd::window(double offset) const {
  const double exact = sync_.start + shift_ + offset * (1 + sync_.clock);
  const auto first = static_cast<int64_t>(exact + (exact < 0 ? -0.5 : 0.5));
  const auto taken = static_cast<double>(first);
  return {first, -sync_.frequency * (taken - sync_.start), (exact - taken) / numerology_.fft_len()};
}

Rows FrontEnd::transform(const Window* windows, int count, int stride) const {
  thread_local Scratch<Complex> sample_scratch;
  thread_local Scratch<float> row_scratch;
  const size_t values = static_cast<size_t>(numerology_.fft_len()) * antennas();
  const size_t lane_values = values + kLaneGapBytes / sizeof(Complex);
  Complex* const samples = sample_scratch.take(lane_values * kernel().lanes);
  for (ptrdiff_t lane = 0; lane < count; ++lane) {
    buffer_.copy(windows[lane * stride].first, numerology_.fft_len(), samples + lane * lane_values);
    // The lanes lie too far apart for the processor to see that each goes on to its next symbol.
    buffer_.prefetch(windows[lane * stride].first + numerology_.symbol_len(),
                     stride > 1 ? numerology_.fft_len() : 0);
  }
  const Rows rows(row_scratch, values);
  kernel().analyse(numerology_.band(), floats(samples), antennas(), floats(sync_.dc.data()),
                   floats(oscillator_.data()), rows.row());
  return rows;
}

std::vector<Complex> FrontEnd::spectra(double offset, int spacing, int count) const {
  std::vector<Window> windows(count);
  for (int i = 0; i < count; ++i) windows[i] = window(offset + i * spacing);
  std::vector<Complex> values(windows.size() * numerology_.carriers() * antennas());
  Complex* value = values.data();
  for (int done = 0; done < count; done += kernel().lanes) {
    const int lanes = std::min(kernel().lanes, count - done);
    const Rows rows = transform(&windows[done], lanes, 1);
    for (int lane = 0; lane < lanes; ++lane) {
      const Window& at = windows[done + lane];
      for (int k = 0; k < numerology_.carriers(); ++k) {
        const Complex turn = phasor(at.phase + at.slope * numerology_.number(k));
        for (int antenna = 0; antenna < antennas(); ++antenna) {
          const int row = antenna * numerology_.fft_len() + numerology_.output_row(k);
          *value++ = turn * rows.get(row, lane);
        }
      }
    }
  }
  return values;
}

}  // namespace cubesplit::modem
