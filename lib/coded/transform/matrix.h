// A complex matrix laid out for vector instructions: real and imaginary parts in separate lanes.
#pragma once

#include <complex>
#include <vector>

#include "coded/lanes.h"

namespace cubesplit::coded {

using Complex = std::complex<float>;

// Four complex numbers.
struct Quad {
  F32 re, im;

  F32 norm() const { return re * re + im * im; }
  Quad times_i() const { return {-im, re}; }
};

inline Quad operator+(Quad a, Quad b) { return {a.re + b.re, a.im + b.im}; }
inline Quad operator-(Quad a, Quad b) { return {a.re - b.re, a.im - b.im}; }
inline Quad operator*(Quad a, float b) { return {a.re * b, a.im * b}; }
inline Quad operator*(Quad a, Complex b) {
  return {a.re * b.real() - a.im * b.imag(), a.re * b.imag() + a.im * b.real()};
}

// The product without the standard operator's slow care for infinities.
template <class Real>
std::complex<Real> times(std::complex<Real> a, std::complex<Real> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// z / |z|, or 1 where z has no phase to speak of.
inline Complex phase_of(Complex z) {
  const float power = std::norm(z);
  return power > 1e-30f ? z * (1 / std::sqrt(power)) : Complex(1);
}

// a^H b
inline Complex inner(const Quad* a, const Quad* b, int quads) {
  F32 re = {}, im = {};
  for (int i = 0; i < quads; ++i) {
    re += a[i].re * b[i].re + a[i].im * b[i].im;
    im += a[i].re * b[i].im - a[i].im * b[i].re;
  }
  return {sum(re), sum(im)};
}

inline float energy(const Quad* a, size_t quads) {
  F32 total = {};
  for (size_t i = 0; i < quads; ++i) total += a[i].norm();
  return sum(total);
}

inline void scale(const Quad* from, Complex factor, Quad* to, int quads) {
  for (int i = 0; i < quads; ++i) to[i] = from[i] * factor;
}

// Rows are padded with zeros to whole quads.
struct Matrix {
  int rows = 0, columns = 0, quads = 0;
  std::vector<Quad> data;

  Matrix() = default;
  Matrix(int rows, int columns)
      : rows(rows), columns(columns), quads((columns + 3) / 4), data(size_t(rows) * quads) {}
  // From values that lie row by row.
  Matrix(int rows, int columns, const Complex* values) : Matrix(rows, columns) {
    for (int row = 0; row < rows; ++row)
      for (int column = 0; column < columns; ++column) set(row, column, *values++);
  }

  Quad* operator[](int row) { return data.data() + size_t(row) * quads; }
  const Quad* operator[](int row) const { return data.data() + size_t(row) * quads; }

  Complex at(int row, int column) const {
    const Quad& quad = (*this)[row][column >> 2];
    return {quad.re[column & 3], quad.im[column & 3]};
  }

  void set(int row, int column, Complex value) {
    Quad& quad = (*this)[row][column >> 2];
    quad.re[column & 3] = value.real();
    quad.im[column & 3] = value.imag();
  }
};

}  // namespace cubesplit::coded
