// Gauss-Newton steps on log det(X^H X + floor), where X is the band less its delays. That is the
// rate of an ideal coder, and the phases that the vectors came with do not change it.
#include "coded/wideband/delay_refinement.h"

#include <algorithm>

namespace cubesplit::coded {
namespace {

// These bound the time, which grows with the cube of the one and with the other.
constexpr int kMostAntennasAtOnce = 32, kMostSubcarriers = 64;

void add_scaled(const Quad* from, Complex factor, Quad* to, int quads) {
  for (int q = 0; q < quads; ++q) to[q] = to[q] + from[q] * factor;
}

// a^H b
Matrix adjoint_product(const Matrix& a, const Matrix& b) {
  Matrix out(a.columns, b.columns);
  for (int k = 0; k < a.rows; ++k) {
    for (int i = 0; i < a.columns; ++i) add_scaled(b[k], std::conj(a.at(k, i)), out[i], b.quads);
  }
  return out;
}

// Gauss-Jordan elimination, which a positive definite matrix allows without pivoting.
Matrix inverse(Matrix matrix) {
  for (int i = 0; i < matrix.rows; ++i) {
    const float pivot = std::max(matrix.at(i, i).real(), 1e-6F);
    matrix.set(i, i, 1);
    scale(matrix[i], 1 / pivot, matrix[i], matrix.quads);
    for (int row = 0; row < matrix.rows; ++row) {
      if (row == i) continue;
      const Complex factor = matrix.at(row, i);
      matrix.set(row, i, 0);
      add_scaled(matrix[i], -factor, matrix[row], matrix.quads);
    }
  }
  return matrix;
}

// `angles` has each row's phase for a delay of 1. `delays` has one for each column.
void newton_step(const Matrix& band, const std::vector<float>& angles, float floor,
                 double* delays) {
  const int size = band.columns;
  Matrix aligned(band.rows, size), weighted(band.rows, size);
  for (int k = 0; k < band.rows; ++k) {
    for (int a = 0; a < size; ++a)
      aligned.set(k, a, times(band.at(k, a), std::polar(1.0F, angles[k] * float(delays[a]))));
    scale(aligned[k], angles[k], weighted[k], band.quads);
  }
  Matrix covariance = adjoint_product(aligned, aligned);
  for (int a = 0; a < size; ++a) covariance.set(a, a, covariance.at(a, a) + floor);
  const Matrix precision = inverse(std::move(covariance));
  const Matrix first = adjoint_product(aligned, weighted);
  const Matrix second = adjoint_product(weighted, weighted);
  const Matrix mixed = adjoint_product(precision, first), explained = adjoint_product(first, mixed);
  Matrix hessian(size, size);
  for (int a = 0; a < size; ++a) {
    for (int b = 0; b < size; ++b) {
      const float entry = times(precision.at(b, a), second.at(a, b) - explained.at(a, b)).real();
      // Damped, since a delay common to all changes nothing.
      hessian.set(a, b, a == b ? 1.05F * entry + 0.005F : entry);
    }
  }
  const Matrix steps = inverse(std::move(hessian));
  for (int a = 0; a < size; ++a) {
    float step = 0;
    for (int b = 0; b < size; ++b) step += steps.at(a, b).real() * mixed.at(b, b).imag();
    if (std::isfinite(step)) delays[a] += std::clamp(step, -1.0F, 1.0F);
  }
}

}  // namespace

void refine_delays(const Matrix& vectors, const Layout& layout, double distortion,
                   std::vector<double>& delays) {
  const int count = std::min(vectors.rows, kMostSubcarriers), span = layout.span();
  const int groups = (vectors.columns + kMostAntennasAtOnce - 1) / kMostAntennasAtOnce;
  for (int group = 0; group < groups; ++group) {
    const int first = vectors.columns * group / groups;
    Matrix band(count, vectors.columns * (group + 1) / groups - first);
    std::vector<float> angles(count);
    for (int k = 0; k < count; ++k) {
      const int row = k * vectors.rows / count;
      angles[k] = float(M_PI * (2 * (layout.positions[row] - layout.positions[0]) - span) / span);
      for (int a = 0; a < band.columns; ++a) band.set(k, a, vectors.at(row, first + a));
    }
    // Early rounds see only the strongest directions, which have fewer false minima.
    for (int left = band.columns > 8 ? 6 : 3; left-- > 0;)
      newton_step(band, angles, float(distortion * count / vectors.columns * (1 << left) * 6),
                  &delays[first]);
  }
}

}  // namespace cubesplit::coded
