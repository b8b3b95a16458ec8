// Arithmetic on a block of values, one a lane. A block is two registers, because the companders
// are long chains of dependent steps and a second chain fills the processor's idle slots.
#pragma once

#include "simd/registers.h"

namespace {

constexpr int kLanes = 2 * kRegisterLanes;

template <class Register, class Scalar>
struct Lanes {
  Register low, high;

  Lanes() = default;
  Lanes(Register first, Register second) : low(first), high(second) {}
  Lanes(Scalar value) : low(value - Register{}), high(low) {}
  Lanes(const Lanes&) = default;
  // By default GCC copies the pair through memory in pieces of 16 bytes, which stalls AVX2.
  void operator=(const Lanes& other) { low = other.low, high = other.high; }

  friend Lanes operator+(Lanes a, Lanes b) { return {a.low + b.low, a.high + b.high}; }
  friend Lanes operator-(Lanes a, Lanes b) { return {a.low - b.low, a.high - b.high}; }
  friend Lanes operator*(Lanes a, Lanes b) { return {a.low * b.low, a.high * b.high}; }
  friend Lanes operator/(Lanes a, Lanes b) { return {a.low / b.low, a.high / b.high}; }
  friend Lanes operator&(Lanes a, Lanes b) { return {a.low & b.low, a.high & b.high}; }
  friend Lanes operator|(Lanes a, Lanes b) { return {a.low | b.low, a.high | b.high}; }
  friend Lanes operator^(Lanes a, Lanes b) { return {a.low ^ b.low, a.high ^ b.high}; }
  friend Lanes operator<<(Lanes a, int bits) { return {a.low << bits, a.high << bits}; }
  friend Lanes operator>>(Lanes a, int bits) { return {a.low >> bits, a.high >> bits}; }
};

using Floats = Lanes<FloatRegister, float>;
using Ints = Lanes<IntRegister, int32_t>;
using Words = Lanes<WordRegister, uint32_t>;

// The same bits as another type.
template <class To, class From>
inline To reinterpret(From x) {
  using Register = decltype(To::low);
  return {Register(x.low), Register(x.high)};
}

template <class Compared, class Chosen>
inline Chosen if_greater(Compared a, Compared b, Chosen yes, Chosen no) {
  return {a.low > b.low ? yes.low : no.low, a.high > b.high ? yes.high : no.high};
}

template <class Chosen>
inline Chosen if_equal(Ints a, Ints b, Chosen yes, Chosen no) {
  return {a.low == b.low ? yes.low : no.low, a.high == b.high ? yes.high : no.high};
}

// A bit for each lane in which a > b does not hold, as it does not for NaN.
template <class Compared>
inline uint32_t lanes_not_greater(Compared a, Compared b) {
  return sign_bits(~(a.low > b.low)) | sign_bits(~(a.high > b.high)) << kRegisterLanes;
}

inline Floats square_root(Floats x) { return {square_root(x.low), square_root(x.high)}; }
inline Floats smaller(Floats a, Floats b) {
  return {smaller(a.low, b.low), smaller(a.high, b.high)};
}
inline Floats larger(Floats a, Floats b) { return {larger(a.low, b.low), larger(a.high, b.high)}; }
inline Floats magnitude(Floats x) { return reinterpret<Floats>(reinterpret<Ints>(x) & INT32_MAX); }
inline Words swap_bytes(Words x) { return {swap_bytes(x.low), swap_bytes(x.high)}; }

inline Ints truncated(Floats x) {
  return {__builtin_convertvector(x.low, IntRegister), __builtin_convertvector(x.high, IntRegister)};
}

inline Floats to_floats(Ints x) {
  return {__builtin_convertvector(x.low, FloatRegister),
          __builtin_convertvector(x.high, FloatRegister)};
}

template <int Terms>
inline Floats polynomial(const float* coefficients, Floats x) {
  Floats sum = coefficients[Terms - 1];
#pragma GCC unroll 16
  for (int power = Terms - 2; power >= 0; --power) sum = sum * x + coefficients[power];
  return sum;
}

// `table[index]` for a table of 2^bits entries with `table[last - i] == -table[i]`, followed by at
// least kPermuteSize readable entries. The symmetry doubles what fits in registers.
inline Floats look_up_odd(const float* table, int bits, Ints index) {
  const int size = 1 << bits;
  if (size <= kPermuteSize) return {permute(table, index.low), permute(table, index.high)};
  if (size > 2 * kPermuteSize) return {gather(table, index.low), gather(table, index.high)};
  const Ints centred = index - size / 2;
  const Ints outward = centred ^ (centred >> 31);
  const float* upper = table + size / 2;
  const Floats level{permute(upper, outward.low), permute(upper, outward.high)};
  return reinterpret<Floats>(reinterpret<Ints>(level) | (centred & INT32_MIN));
}

}  // namespace
