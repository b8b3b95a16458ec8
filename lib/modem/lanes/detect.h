// The two loops that see every received sample.
#pragma once

#include "modem/kernel.h"
#include "simd/transpose.h"

namespace cubesplit::modem {
namespace {

inline FloatRegister load_floats(const float* from) {
  FloatRegister floats;
  __builtin_memcpy(&floats, from, sizeof floats);
  return floats;
}

inline FloatRegister swap_parts(FloatRegister x) {
  using Pairs = uint64_t __attribute__((vector_size(sizeof x)));
  return FloatRegister(Pairs(x) << 32 | Pairs(x) >> 32);
}

template <int Piece = 0>
inline Quad sum_of_quads(FloatRegister x) {
  if constexpr (4 * (Piece + 1) < kRegisterLanes) {
    return quad_of<Piece>(x) + sum_of_quads<Piece + 1>(x);
  }
  return quad_of<Piece>(x);
}

inline void correlate(const float* samples, int antennas, int cells, float* sums) {
  const ptrdiff_t sample_floats = ptrdiff_t{2} * antennas;
  const ptrdiff_t cell_floats = kDetectorCell * sample_floats;
  // A difference over two samples removes DC, and favours the training's tones over noise by 1 dB.
  const auto filtered = [&](const float* at) {
    return load_floats(at) - load_floats(at - 2 * sample_floats);
  };
  for (int cell = 0; cell < cells; ++cell, sums += 4) {
    FloatRegister along{}, across{}, energy{};
    for (const float* end = samples + cell_floats; samples < end; samples += kRegisterLanes) {
      const FloatRegister now = filtered(samples), before = filtered(samples - cell_floats);
      along += now * before;
      across += swap_parts(now) * before;
      energy += now * now;
    }
    using Pairs = int64_t __attribute__((vector_size(sizeof across)));
    across = FloatRegister(Pairs(across) ^ INT64_MIN);  // each pair's second product is subtracted
    const Four parts = transposed({{along, across, energy, FloatRegister{}}});
    const Quad total = sum_of_quads((parts.at[0] + parts.at[1]) + (parts.at[2] + parts.at[3]));
    __builtin_memcpy(sums, &total, sizeof total);
  }
}

inline int32_t copy_with_peak(const float* from, size_t count, float* to) {
  int32_t peak = 0;
#pragma omp simd reduction(max : peak)
  for (size_t i = 0; i < count; ++i) {
    to[i] = from[i];
    const int32_t magnitude = __builtin_bit_cast(int32_t, from[i]) & INT32_MAX;
    peak = magnitude > peak ? magnitude : peak;
  }
  return peak;
}

}  // namespace
}  // namespace cubesplit::modem
