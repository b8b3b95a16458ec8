// The widest registers of the instruction set being compiled, and the few operations on them that
// the compiler's vector extensions cannot express.
//
// Everything here has internal linkage: the linker must never pick an AVX copy for baseline code.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace {

#if defined(__AVX512F__)
constexpr int kRegisterLanes = 16;
#elif defined(__AVX2__)
constexpr int kRegisterLanes = 8;
#else
constexpr int kRegisterLanes = 4;
#endif

using FloatRegister = float __attribute__((vector_size(4 * kRegisterLanes)));
using IntRegister = int32_t __attribute__((vector_size(4 * kRegisterLanes)));
using WordRegister = uint32_t __attribute__((vector_size(4 * kRegisterLanes)));
using Quad = float __attribute__((vector_size(16)));

inline Quad load_quad(const uint8_t* from) {
  Quad quad;
  __builtin_memcpy(&quad, from, sizeof quad);
  return quad;
}

inline void store_quad(uint8_t* to, Quad quad) { __builtin_memcpy(to, &quad, sizeof quad); }

// Each instruction set supplies:
//   load_quads, quad_of   a register from, and back to, pieces of 16 bytes
//   zip_low, zip_high     interleaving of two registers, within each piece
//   permute               a look-up in a table of kPermuteSize entries
//   gather                a look-up in a table of any size
#if defined(__AVX512F__)

constexpr int kPermuteSize = 32;

inline FloatRegister load_quads(const uint8_t* from, size_t step) {
  const __m512 first = _mm512_broadcast_f32x4(load_quad(from));
  const __m512 two = _mm512_insertf32x4(first, load_quad(from + step), 1);
  const __m512 three = _mm512_insertf32x4(two, load_quad(from + 2 * step), 2);
  return _mm512_insertf32x4(three, load_quad(from + 3 * step), 3);
}
template <int Piece>
inline Quad quad_of(FloatRegister x) {
  return _mm512_extractf32x4_ps(x, Piece);
}
inline FloatRegister zip_low(FloatRegister a, FloatRegister b) { return _mm512_unpacklo_ps(a, b); }
inline FloatRegister zip_high(FloatRegister a, FloatRegister b) { return _mm512_unpackhi_ps(a, b); }
inline FloatRegister square_root(FloatRegister x) { return _mm512_sqrt_ps(x); }
inline FloatRegister smaller(FloatRegister a, FloatRegister b) { return _mm512_min_ps(a, b); }
inline FloatRegister larger(FloatRegister a, FloatRegister b) { return _mm512_max_ps(a, b); }
inline uint32_t sign_bits(IntRegister x) { return _mm512_movepi32_mask(__m512i(x)); }
inline FloatRegister permute(const float* table, IntRegister index) {
  return _mm512_permutex2var_ps(_mm512_loadu_ps(table), __m512i(index),
                                _mm512_loadu_ps(table + 16));
}
inline FloatRegister gather(const float* table, IntRegister index) {
  return _mm512_i32gather_ps(__m512i(index), table, 4);
}

#elif defined(__AVX2__)

constexpr int kPermuteSize = 16;

inline FloatRegister load_quads(const uint8_t* from, size_t step) {
  return _mm256_set_m128(load_quad(from + step), load_quad(from));
}
template <int Piece>
inline Quad quad_of(FloatRegister x) {
  return _mm256_extractf128_ps(x, Piece);
}
inline FloatRegister zip_low(FloatRegister a, FloatRegister b) { return _mm256_unpacklo_ps(a, b); }
inline FloatRegister zip_high(FloatRegister a, FloatRegister b) { return _mm256_unpackhi_ps(a, b); }
inline FloatRegister square_root(FloatRegister x) { return _mm256_sqrt_ps(x); }
inline FloatRegister smaller(FloatRegister a, FloatRegister b) { return _mm256_min_ps(a, b); }
inline FloatRegister larger(FloatRegister a, FloatRegister b) { return _mm256_max_ps(a, b); }
inline uint32_t sign_bits(IntRegister x) { return _mm256_movemask_ps(__m256(x)); }
inline FloatRegister permute(const float* table, IntRegister index) {
  const __m256 low = _mm256_permutevar8x32_ps(_mm256_loadu_ps(table), __m256i(index));
  const __m256 high = _mm256_permutevar8x32_ps(_mm256_loadu_ps(table + 8), __m256i(index));
  return _mm256_blendv_ps(low, high, __m256(WordRegister(index) << 28));
}
inline FloatRegister gather(const float* table, IntRegister index) {
  return _mm256_i32gather_ps(table, __m256i(index), 4);
}

#else

constexpr int kPermuteSize = 0;

inline FloatRegister load_quads(const uint8_t* from, size_t) { return load_quad(from); }
template <int Piece>
inline Quad quad_of(FloatRegister x) {
  return x;
}
inline FloatRegister zip_low(FloatRegister a, FloatRegister b) {
  return FloatRegister{a[0], b[0], a[1], b[1]};
}
inline FloatRegister zip_high(FloatRegister a, FloatRegister b) {
  return FloatRegister{a[2], b[2], a[3], b[3]};
}
inline FloatRegister square_root(FloatRegister x) {
  for (int lane = 0; lane < 4; ++lane) x[lane] = __builtin_sqrtf(x[lane]);
  return x;
}
inline FloatRegister smaller(FloatRegister a, FloatRegister b) { return a < b ? a : b; }
inline FloatRegister larger(FloatRegister a, FloatRegister b) { return a > b ? a : b; }
inline uint32_t sign_bits(IntRegister x) {
  const IntRegister bits = (x >> 31) & IntRegister{1, 2, 4, 8};
  return bits[0] | bits[1] | bits[2] | bits[3];
}
inline FloatRegister gather(const float* table, IntRegister index) {
  return FloatRegister{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
}
inline FloatRegister permute(const float* table, IntRegister index) { return gather(table, index); }

#endif

inline WordRegister swap_bytes(WordRegister x) {
#if defined(__AVX512F__)
  const __m512i order = _mm512_set4_epi32(0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203);
  return WordRegister(_mm512_shuffle_epi8(__m512i(x), order));
#elif defined(__AVX2__)
  const __m128i order = _mm_set_epi32(0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203);
  return WordRegister(_mm256_shuffle_epi8(__m256i(x), _mm256_set_m128i(order, order)));
#else
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "only little-endian machines");
  x = (x << 16) | (x >> 16);
  return ((x & 0x00ff00ff) << 8) | ((x >> 8) & 0x00ff00ff);
#endif
}

}  // namespace
