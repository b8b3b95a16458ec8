// A complex number in each lane, and the FFT of such rows.
#pragma once

#include "modem/kernel.h"
#include "simd/transpose.h"

namespace cubesplit::modem {
namespace {

struct Row {
  FloatRegister re, im;
};

inline Row* as_rows(float* floats) { return reinterpret_cast<Row*>(floats); }
inline const Row* as_rows(const float* floats) { return reinterpret_cast<const Row*>(floats); }

inline Row operator+(Row a, Row b) { return {a.re + b.re, a.im + b.im}; }
inline Row operator-(Row a, Row b) { return {a.re - b.re, a.im - b.im}; }
inline Row operator*(Row a, Row b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// Every lane times the complex number at `scalar`.
inline Row times(Row a, const float* scalar) {
  return {a.re * scalar[0] - a.im * scalar[1], a.re * scalar[1] + a.im * scalar[0]};
}

// In place, by decimation in frequency, two radix-2 stages at a time. Output k is in row
// band.reversed[k].
inline void fft(const Band& band, float* floats) {
  Row* const rows = as_rows(floats);
  const ptrdiff_t size = band.fft_len;
  ptrdiff_t span = size;
  for (; span >= 4; span /= 4) {
    const ptrdiff_t quarter = span / 4;
    for (ptrdiff_t j = 0; j < quarter; ++j) {
      const ptrdiff_t twiddle = 2 * j * (size / span);
      for (Row* x = rows + j; x < rows + size; x += span) {
        const Row even_sum = x[0] + x[2 * quarter], even_difference = x[0] - x[2 * quarter];
        const Row odd_sum = x[quarter] + x[3 * quarter], odd = x[quarter] - x[3 * quarter];
        const Row odd_difference = {odd.im, -odd.re};
        Row second = even_sum - odd_sum;
        Row first = even_difference + odd_difference, third = even_difference - odd_difference;
        if (j > 0) {
          first = times(first, band.twiddles + twiddle);
          second = times(second, band.twiddles + 2 * twiddle);
          third = times(third, band.twiddles + 3 * twiddle);
        }
        x[0] = even_sum + odd_sum;
        x[quarter] = second;
        x[2 * quarter] = first;
        x[3 * quarter] = third;
      }
    }
  }
  if (span == 1) return;
  for (Row* x = rows; x < rows + size; x += 2) {
    const Row difference = x[0] - x[1];
    x[0] = x[0] + x[1];
    x[1] = difference;
  }
}

// Fetches the next `bytes` into the second-level cache.
inline void fetch(Prefetch& later, size_t bytes) {
  constexpr size_t kLine = 64;
  for (; bytes >= kLine && later.bytes >= kLine; bytes -= kLine, later.bytes -= kLine) {
    __builtin_prefetch(later.first, 0, 2);
    later.first = static_cast<const uint8_t*>(later.first) + kLine;
  }
}

// Walks through interleaved samples: all antennas of one sample, then the next sample.
struct SampleCursor {
  int antennas;
  ptrdiff_t sample = 0, antenna = 0;

  void advance() {
    if (++antenna < antennas) return;
    antenna = 0;
    ++sample;
  }
};

}  // namespace
}  // namespace cubesplit::modem
