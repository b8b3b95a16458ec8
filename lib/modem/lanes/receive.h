// From samples to soft bits.
#pragma once

#include "modem/lanes/row.h"
#include "modem/lanes/viterbi.h"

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
    const Four parts =
        load_four_columns(reinterpret_cast<const uint8_t*>(windows) + offset, stride);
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

inline void store_soft(int16_t* to, FloatRegister favours_one) {
  using Half = int16_t __attribute__((vector_size(2 * kRegisterLanes)));
  constexpr float kRounder = 0x1.8p23F;  // leaves the nearest integer in the low bits
  const FloatRegister most = FloatRegister{} + kMostSoft;
  const FloatRegister rounded = kRounder - larger(smaller(favours_one, most), -most);
  const Half cost = __builtin_convertvector(IntRegister(WordRegister(rounded) << kMemory), Half);
  __builtin_memcpy(to, &cost, sizeof cost);
}

// Max-log likelihood ratios of one Gray-coded axis, on which the points are odd multiples of
// `unit`.
inline int16_t* demap_axis(FloatRegister x, FloatRegister unit, int bits, int16_t* soft) {
  FloatRegister boundary = unit * static_cast<float>(1 << (bits - 1));
  for (int bit = 0; bit < bits; ++bit, soft += kMetricLanes, boundary *= 0.5F) {
    store_soft(soft, x);
    x = boundary - FloatRegister(IntRegister(x) & INT32_MAX);
  }
  return soft;
}

inline void demap(const Band& band, const Code& code, const float* carriers,
                  const Corrections& corrections, const float* drift, const float* reliability,
                  int16_t* soft) {
  Row phasor = *as_rows(corrections.lowest_carrier);
  const Row step = *as_rows(corrections.next_carrier);
  const FloatRegister progress = *reinterpret_cast<const FloatRegister*>(corrections.progress);
  const int axis_bits = (code.bits_per_carrier + 1) / 2;
  for (ptrdiff_t k = 0; k < band.carriers; ++k, phasor = phasor * step) {
    if (band.numbers[k] == 1) phasor = phasor * step;  // past DC
    if (band.is_pilot[k] != 0) continue;
    // Matching the gain, where dividing by it would do, also weights each lane by its power.
    const Row matched = {1 + progress * drift[2 * k], progress * -drift[2 * k + 1]};
    const Row point = as_rows(carriers)[k] * phasor * matched;
    const FloatRegister unit = (matched.re * matched.re + matched.im * matched.im) * reliability[k];
    const float scale = reliability[k] / code.half_distance;
    soft = demap_axis(point.re * scale, unit, axis_bits, soft);
    if (code.bits_per_carrier > 1) soft = demap_axis(point.im * scale, unit, axis_bits, soft);
  }
  store_soft(soft, FloatRegister{});  // stands for every punctured bit
}

}  // namespace
}  // namespace cubesplit::modem
