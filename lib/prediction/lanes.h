// The predictor's vectors: eight subcarriers, or the eight components of a channel.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <type_traits>

#include "simd/isa.h"

// Wide registers are passed only between functions that are inlined into one.
#pragma GCC diagnostic ignored "-Wpsabi"

namespace cubesplit::prediction {

using Complex = std::complex<float>;

constexpr int kLanes = 8;
// Bytes in a register. GCC takes a vector that is wider than the processor's through memory, which
// is seven times slower, so only code that `run_fastest` has picked uses wide ones.
constexpr int kNarrow = 16;
constexpr int kWide = 32;

template <class Real, int kBytes>
struct __attribute__((may_alias, aligned(kWide))) Lanes {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias
  typedef Real Register __attribute__((vector_size(kBytes), may_alias));
  static constexpr int kWidth = kBytes / sizeof(Real);
  static constexpr int kParts = kLanes / kWidth;

  Register parts[kParts] = {};

  static Lanes all(Real value) { return Lanes() + value; }
  template <class Other>
  static Lanes of(const Other& other) {
    Lanes made;
    for (int i = 0; i < kParts; ++i) {
      Register part = {};
      for (int j = 0; j < kWidth; ++j) part[j] = other[i * kWidth + j];
      made.parts[i] = part;
    }
    return made;
  }

  Real operator[](int lane) const { return reinterpret_cast<const Real*>(parts)[lane]; }
  void set(int lane, Real value) { reinterpret_cast<Real*>(parts)[lane] = value; }
  void operator+=(const Lanes& other) { *this = *this + other; }

#define CUBESPLIT_LANEWISE(op)                                                   \
  Lanes operator op(const Lanes& other) const {                                  \
    Lanes made;                                                                  \
    for (int i = 0; i < kParts; ++i) made.parts[i] = parts[i] op other.parts[i]; \
    return made;                                                                 \
  }                                                                              \
  Lanes operator op(Real other) const {                                          \
    Lanes made;                                                                  \
    for (int i = 0; i < kParts; ++i) made.parts[i] = parts[i] op other;          \
    return made;                                                                 \
  }
  CUBESPLIT_LANEWISE(+)
  CUBESPLIT_LANEWISE(-)
  CUBESPLIT_LANEWISE(*)
  CUBESPLIT_LANEWISE(/)
#undef CUBESPLIT_LANEWISE

  friend Real sum(const Lanes& lanes) {
    Register total = lanes.parts[0];
    for (int i = 1; i < kParts; ++i) total += lanes.parts[i];
    Real halves[2] = {total[0], total[1]};
    for (int i = 2; i < kWidth; ++i) halves[i % 2] += total[i];
    return halves[0] + halves[1];
  }
};

template <int kBytes>
struct __attribute__((may_alias)) ComplexLanes {
  Lanes<float, kBytes> re, im;

  [[nodiscard]] Complex at(int lane) const { return {re[lane], im[lane]}; }
  void set(int lane, Complex value) {
    re.set(lane, value.real());
    im.set(lane, value.imag());
  }
  void operator+=(const ComplexLanes& other) {
    re += other.re;
    im += other.im;
  }
  // += a b, as four fused multiply-adds
  void add_product(const ComplexLanes& a, Complex b) {
    re = re + a.re * b.real() - a.im * b.imag();
    im = im + a.re * b.imag() + a.im * b.real();
  }

  ComplexLanes operator-(const ComplexLanes& b) const { return {re - b.re, im - b.im}; }
  ComplexLanes operator*(float b) const { return {re * b, im * b}; }
  ComplexLanes operator*(const Lanes<float, kBytes>& b) const { return {re * b, im * b}; }
  ComplexLanes operator*(Complex b) const {
    return {re * b.real() - im * b.imag(), re * b.imag() + im * b.real()};
  }
  ComplexLanes operator*(const ComplexLanes& b) const {
    return {re * b.re - im * b.im, re * b.im + im * b.re};
  }
  friend ComplexLanes conj(const ComplexLanes& a) { return {a.re, a.im * -1.0F}; }
  // conj(a) b
  friend ComplexLanes inner(const ComplexLanes& a, const ComplexLanes& b) {
    return {a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re};
  }
  friend Complex sum(const ComplexLanes& a) { return {sum(a.re), sum(a.im)}; }
};

using Floats = Lanes<float, kNarrow>;
using Doubles = Lanes<double, kNarrow>;  // for covariances, whose condition number is the SNR
using Complexes = ComplexLanes<kNarrow>;

// Called on stored lanes, it gives the same memory as registers of its own size.
template <int kBytes>
struct Registers {
  using Floats = Lanes<float, kBytes>;
  using Doubles = Lanes<double, kBytes>;
  using Complexes = ComplexLanes<kBytes>;

  template <class Real>
  const auto& operator()(const Lanes<Real, kNarrow>& stored) const {
    return reinterpret_cast<const Lanes<Real, kBytes>&>(stored);
  }
  template <class Real>
  auto& operator()(Lanes<Real, kNarrow>& stored) const {
    return reinterpret_cast<Lanes<Real, kBytes>&>(stored);
  }
  const Complexes& operator()(const ComplexLanes<kNarrow>& stored) const {
    return reinterpret_cast<const Complexes&>(stored);
  }
  Complexes& operator()(ComplexLanes<kNarrow>& stored) const {
    return reinterpret_cast<Complexes&>(stored);
  }
};

// Calls `work` with the processor's `Registers`. Unlike `coded::run_fastest` it fuses
// multiply-adds: nothing here has to agree to the bit between processors.
#if defined(__x86_64__) && defined(__OPTIMIZE__)
template <class Work>
__attribute__((target("avx2,fma"), flatten, noinline)) void run_wide(Work& work) {
  work(Registers<kWide>());
}

template <class Work>
void run_fastest(Work work) {
  active_isa() == Isa::baseline ? work(Registers<kNarrow>()) : run_wide(work);
}
#else
template <class Work>
void run_fastest(Work work) {
  work(Registers<kNarrow>());
}
#endif

}  // namespace cubesplit::prediction
