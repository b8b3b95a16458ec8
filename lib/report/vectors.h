// Arithmetic on one complex vector, stored as real and imaginary parts in turn.
#pragma once

#include <cmath>
#include <complex>
#include <cstddef>

namespace cubesplit::report {

template <class Sum = float, class Real>
inline Sum power(const Real* x, size_t dim) {
  Sum sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < 2 * dim; ++i) sum += Sum(x[i]) * Sum(x[i]);
  return sum;
}

// x^H y
template <class Sum = float>
inline std::complex<Sum> inner(const float* x, const float* y, size_t dim) {
  Sum re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
  for (size_t i = 0; i < dim; ++i) {
    re += Sum(x[2 * i]) * y[2 * i] + Sum(x[2 * i + 1]) * y[2 * i + 1];
    im += Sum(x[2 * i]) * y[2 * i + 1] - Sum(x[2 * i + 1]) * y[2 * i];
  }
  return {re, im};
}

// out = factor x, where `out` may be `x`.
inline void scale(const float* x, std::complex<float> factor, size_t dim, float* out) {
  const float a = factor.real(), b = factor.imag();
#pragma omp simd
  for (size_t i = 0; i < dim; ++i) {
    const float re = x[2 * i], im = x[2 * i + 1];
    out[2 * i] = a * re - b * im;
    out[2 * i + 1] = a * im + b * re;
  }
}

// x -= factor y
inline void subtract(float* x, std::complex<float> factor, const float* y, size_t dim) {
  const float a = factor.real(), b = factor.imag();
#pragma omp simd
  for (size_t i = 0; i < dim; ++i) {
    x[2 * i] -= a * y[2 * i] - b * y[2 * i + 1];
    x[2 * i + 1] -= a * y[2 * i + 1] + b * y[2 * i];
  }
}

inline void normalize(float* x, size_t dim) { scale(x, 1 / std::sqrt(power(x, dim)), dim, x); }

}  // namespace cubesplit::report
