// From samples to equalized carriers.
#pragma once

#include "modem/lanes/row.h"

namespace cubesplit::modem {
namespace {

inline void analyse(const Band& band, const float* windows, int antennas, const float* dc,
                    const float* oscillator, float* rows) {
  const ptrdiff_t size = band.fft_len;
  const size_t stride = 2 * sizeof(float) * size * antennas;
  SampleCursor at{antennas};
  const auto put = [&](FloatRegister re, FloatRegister im) {
    const Row centred = {re - dc[2 * at.antenna], im - dc[2 * at.antenna + 1]};
    as_rows(rows)[at.antenna * size + at.sample] = times(centred, oscillator + 2 * at.sample);
    at.advance();
  };
  for (size_t offset = 0; offset < stride; offset += sizeof(Quad)) {
    const Four parts = load_four_columns(reinterpret_cast<const uint8_t*>(windows) + offset,
                                         stride + kLaneGapBytes);
    put(parts.at[0], parts.at[1]);
    put(parts.at[2], parts.at[3]);
  }
  for (int antenna = 0; antenna < antennas; ++antenna) {
    fft(band, rows + 2 * size * antenna * kRegisterLanes);
  }
}

inline void combine(const Band& band, const float* rows, const float* weights, int antennas,
                    float* carriers) {
  for (int k = 0; k < band.carriers; ++k) {
    const Row* output = as_rows(rows) + band.reversed[band.numbers[k] & (band.fft_len - 1)];
    Row sum{};
    for (int antenna = 0; antenna < antennas; ++antenna, output += band.fft_len, weights += 2) {
      sum = sum + times(*output, weights);
    }
    as_rows(carriers)[k] = sum;
  }
}

}  // namespace
}  // namespace cubesplit::modem
