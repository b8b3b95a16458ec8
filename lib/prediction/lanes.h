// The predictor's vectors: eight subcarriers, or the eight components of a channel.
//
// The tuned constants in this folder were found by sweeping each over simulated channels: clusters,
// Rayleigh taps and a steady path among moving ones, at 0 to 20 Hz, 0 to 40 dB and 1 to 15 ms a
// frame.
#pragma once

#include <array>
#include <complex>
#include <cstddef>

#include "coded/dispatch.h"

namespace cubesplit::prediction {

using coded::run_fastest;
using Complex = std::complex<float>;

constexpr int kLanes = 8;
// A channel is split into its strongest delay components and the remainder, a lane each.
constexpr int kRank = kLanes - 1;
constexpr int kRemainder = kRank;
// Frames remembered. The time of an update grows with its square and cube.
constexpr int kWindow = 16;

using F32x8 = float __attribute__((vector_size(32)));
using F64x4 = double __attribute__((vector_size(32)));

struct alignas(32) Floats {
  F32x8 lanes = {};
};

inline float sum(const F32x8& x) {
  return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

struct alignas(32) Complexes {
  F32x8 re = {};
  F32x8 im = {};

  [[nodiscard]] Complex at(int lane) const { return {re[lane], im[lane]}; }
  void set(int lane, Complex value) {
    re[lane] = value.real();
    im[lane] = value.imag();
  }
  void operator+=(const Complexes& other) {
    re += other.re;
    im += other.im;
  }
};

inline Complexes operator-(const Complexes& a, const Complexes& b) {
  return {a.re - b.re, a.im - b.im};
}
inline Complexes operator*(const Complexes& a, float b) { return {a.re * b, a.im * b}; }
inline Complexes operator*(const Complexes& a, const F32x8& b) { return {a.re * b, a.im * b}; }
inline Complexes operator*(const Complexes& a, Complex b) {
  return {a.re * b.real() - a.im * b.imag(), a.re * b.imag() + a.im * b.real()};
}
inline Complexes operator*(const Complexes& a, const Complexes& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
inline Complexes conj(const Complexes& a) { return {a.re, -a.im}; }
// conj(a) b
inline Complexes inner(const Complexes& a, const Complexes& b) {
  return {a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re};
}
inline Complex sum(const Complexes& a) { return {sum(a.re), sum(a.im)}; }

// A value for each component. Covariances need doubles: their condition number is the SNR.
struct alignas(32) Doubles {
  F64x4 low = {};
  F64x4 high = {};

  static Doubles all(double value) { return {F64x4{} + value, F64x4{} + value}; }
  static Doubles of(const F32x8& x) {
    return {F64x4{x[0], x[1], x[2], x[3]}, F64x4{x[4], x[5], x[6], x[7]}};
  }
  double operator[](int lane) const { return lane < 4 ? low[lane] : high[lane - 4]; }
  void set(int lane, double value) { (lane < 4 ? low : high)[lane % 4] = value; }
  void operator+=(const Doubles& other) {
    low += other.low;
    high += other.high;
  }
};

inline Doubles operator+(const Doubles& a, const Doubles& b) {
  return {a.low + b.low, a.high + b.high};
}
inline Doubles operator-(const Doubles& a, const Doubles& b) {
  return {a.low - b.low, a.high - b.high};
}
inline Doubles operator*(const Doubles& a, const Doubles& b) {
  return {a.low * b.low, a.high * b.high};
}
inline Doubles operator/(const Doubles& a, const Doubles& b) {
  return {a.low / b.low, a.high / b.high};
}
inline Doubles operator*(const Doubles& a, double b) { return {a.low * b, a.high * b}; }
inline double sum(const Doubles& a) {
  const F64x4 x = a.low + a.high;
  return (x[0] + x[2]) + (x[1] + x[3]);
}

// By frame of the window, and by pair of frames.
template <class Item>
using Series = std::array<Item, kWindow>;
template <class Item>
using Square = Series<Series<Item>>;

}  // namespace cubesplit::prediction
