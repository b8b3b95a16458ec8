#include "report/directions.h"

#include <algorithm>

#include "report/vectors.h"

namespace cubesplit::report {
namespace {

template <class Real>
bool match_at_any_scale(const Real* h, size_t dim, float* out) {
  Real peak = 0;
  for (size_t i = 0; i < 2 * dim; ++i) {
    if (!std::isfinite(h[i])) return false;
    peak = std::max(peak, std::abs(h[i]));
  }
  if (peak == 0) return false;
  for (size_t i = 0; i < 2 * dim; ++i) out[i] = float((i % 2 ? -h[i] : h[i]) / peak);
  normalize(out, dim);
  return true;
}

template <class Real>
bool match(const Real* h, size_t dim, float* out) {
  const Real sum = power<Real>(h, dim);
  if (!(sum > Real(1e-30) && sum < Real(1e30))) return match_at_any_scale(h, dim, out);
  const Real gain = 1 / std::sqrt(sum);
#pragma omp simd
  for (size_t i = 0; i < dim; ++i) {
    out[2 * i] = float(h[2 * i] * gain);
    out[2 * i + 1] = float(h[2 * i + 1] * -gain);
  }
  return true;
}

}  // namespace

template <class Real>
size_t matched_directions(const Real* channel, size_t rows, size_t dim, uint8_t* used, float* out) {
  size_t count = 0;
  for (size_t row = 0; row < rows; ++row) {
    used[row] = used[row] && match(channel + 2 * dim * row, dim, out + 2 * dim * count);
    count += used[row];
  }
  return count;
}

template size_t matched_directions(const float*, size_t, size_t, uint8_t*, float*);
template size_t matched_directions(const double*, size_t, size_t, uint8_t*, float*);

double mean_distortion(const float* x, const float* y, size_t rows, size_t dim) {
  double sum = 0;
  for (size_t row = 0; row < rows; ++row, x += 2 * dim, y += 2 * dim) {
    const std::complex<double> overlap = inner<double>(x, y, dim);
    const double shared = overlap.real() * overlap.real() + overlap.imag() * overlap.imag();
    sum += 1 - shared / (power<double>(x, dim) * power<double>(y, dim));
  }
  return std::max(sum / rows, 0.0);
}

}  // namespace cubesplit::report
