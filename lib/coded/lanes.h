// Vectors of 16 bytes, which every x86-64 and aarch64 processor has.
#pragma once

#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#ifdef __clang__
#define CUBESPLIT_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define CUBESPLIT_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, I16{__VA_ARGS__})
#endif

namespace cubesplit::coded {

using I16 = int16_t __attribute__((vector_size(16)));
using I32 = int32_t __attribute__((vector_size(16)));
using F32 = float __attribute__((vector_size(16)));

template <class Lanes, class Item>
Lanes load(const Item* from) {
  Lanes lanes;
  std::memcpy(&lanes, from, sizeof lanes);
  return lanes;
}

template <class Lanes, class Item>
void store(Item* to, Lanes lanes) {
  std::memcpy(to, &lanes, sizeof lanes);
}

template <class Lanes>
auto sum(Lanes lanes) {
  return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
}

template <class Lanes>
Lanes lesser(Lanes a, Lanes b) {
  return a < b ? a : b;
}

template <class Lanes>
Lanes greater(Lanes a, Lanes b) {
  return a > b ? a : b;
}

// a[2i] b[2i] + a[2i + 1] b[2i + 1]
inline I32 pair_products(I16 a, I16 b) {
#ifdef __SSE2__
  return I32(_mm_madd_epi16(__m128i(a), __m128i(b)));
#else
  I32 out;
  for (int i = 0; i < 4; ++i) out[i] = a[2 * i] * b[2 * i] + a[2 * i + 1] * b[2 * i + 1];
  return out;
#endif
}

// The lanes of a and then b, each limited to 0..most.
inline I16 narrow(I32 a, I32 b, int16_t most) {
#ifdef __SSE2__
  return lesser(greater(I16(_mm_packs_epi32(__m128i(a), __m128i(b))), I16{}), I16{} + most);
#else
  const auto limit = [&](I32 x) { return I16(lesser(greater(x, I32{}), I32{} + most)); };
  return CUBESPLIT_SHUFFLE(limit(a), limit(b), 0, 2, 4, 6, 8, 10, 12, 14);
#endif
}

// log2 within 0.01, for the encoder's estimates.
inline F32 rough_log2(F32 x) {
  const F32 straight = __builtin_convertvector(I32(x) - (127 << 23), F32) * 0x1p-23f;
  const F32 fraction = __builtin_convertvector(I32(x) & 0x7fffff, F32) * 0x1p-23f;
  return straight + 0.346f * fraction * (1 - fraction);
}

}  // namespace cubesplit::coded
