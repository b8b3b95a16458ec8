#include "quantizer/companders.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <vector>

namespace cubesplit {
namespace {

constexpr int kTablePadding = 32;  // a register look-up reads whole registers

// The inverse of `compand`, for a of at least 1/2.
double expand(Scheme scheme, double a, double at_least = 0) {
  if (scheme != Scheme::complex) return std::tan(M_PI_2 * (a - 0.5));
  double x = at_least;  // from below, Newton's method cannot overshoot
  for (int round = 0; round < 50; ++round) {
    const double density = std::exp(-x * x / 2) / std::sqrt(2 * M_PI);
    const double step = (std::erfc(x * M_SQRT1_2) / 2 - (1 - a)) / density;
    x += step;
    if (step < 1e-10) break;
  }
  return x;
}

double limit_for(Scheme scheme, int width) {
  return expand(scheme, 1 - std::ldexp(0.5, -std::max(width, kLeastLimitWidth)));
}

std::vector<double> chebyshev_points(double limit, int count) {
  std::vector<double> points(count);
  for (int i = 0; i < count; ++i) points[i] = limit * std::cos(M_PI_2 * (i + 0.5) / count);
  return points;
}

// The polynomial in x^2 * stretch - shift that equals gain * (a(x) - 1/2) / x at the points.
void interpolate(Scheme scheme, const std::vector<double>& points, double stretch, double shift,
                 double gain, float* coefficients) {
  const int terms = int(points.size());
  std::vector<double> nodes, differences;
  for (double x : points) {
    nodes.push_back(x * x * stretch - shift);
    differences.push_back(gain * (compand(scheme, x) - 0.5) / x);
  }
  for (int order = 1; order < terms; ++order) {
    for (int i = terms - 1; i >= order; --i) {
      differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - order]);
    }
  }
  // From Newton's form to powers, in place.
  for (int node = terms - 2; node >= 0; --node) {
    for (int i = node; i + 1 < terms; ++i) differences[i] -= nodes[node] * differences[i + 1];
  }
  std::copy(differences.begin(), differences.end(), coefficients);
}

Compander fit_compander(Scheme scheme, int terms) {
  const double limit = limit_for(scheme, kMaxSingleWidth);
  Compander compander = {float(2 / (limit * limit)), {}};
  interpolate(scheme, chebyshev_points(limit, terms), compander.stretch, 1, 1,
              compander.coefficients);
  return compander;
}

// An index need only be right at its thresholds, so up to four bits take a term for each.
void fit_index(int width, float* coefficients) {
  const int size = 1 << width;
  const double limit = limit_for(Scheme::complex, width);
  std::vector<double> points = {limit};
  for (int i = size / 2 + 1; i < size; ++i) {
    points.push_back(expand(Scheme::complex, double(i) / size));
  }
  if (points.size() > kNarrowTerms) points = chebyshev_points(limit, kNarrowTerms);
  interpolate(Scheme::complex, points, 1, 0, width ? size : 0, coefficients);
}

struct GridTables {
  std::once_flag built;
  std::vector<double> levels;
  std::vector<float> single_levels;
  float index_coefficients[kNarrowTerms] = {};
  Grid grid;

  void build(Scheme scheme, int width) {
    const int size = 1 << width;
    levels.assign(size, 0.0);
    for (int i = (size + 1) / 2; i < size; ++i) {
      levels[i] = expand(scheme, (i + 0.5) / size, levels[i - 1]);
      levels[size - 1 - i] = -levels[i];
    }
    single_levels.assign(levels.begin(), levels.end());
    single_levels.resize(size + kTablePadding);
    if (scheme == Scheme::complex && width <= kMaxNarrowWidth) fit_index(width, index_coefficients);
    const double limit = limit_for(scheme, width);
    const float steps = width ? float(size) : 0.0f;
    grid = {width, steps,         size / 2.0f,          float(limit),      float(1 / limit),
            limit, levels.data(), single_levels.data(), index_coefficients};
  }
};

}  // namespace

double compand(Scheme scheme, double x) {
  return scheme == Scheme::complex ? std::erfc(-x * M_SQRT1_2) / 2 : M_2_PI * std::atan(x) + 0.5;
}

const Grid& grid_for(Scheme scheme, int width) {
  // Never destroyed: a flowgraph's thread may still be coding while the process exits.
  static auto* const all = new GridTables[2][kMaxWidth + 1];
  GridTables& tables = all[scheme == Scheme::complex][width];
  std::call_once(tables.built, [&] { tables.build(scheme, width); });
  return tables.grid;
}

const Compander& compander_for(Scheme scheme) {
  static const Compander gaussian = fit_compander(Scheme::complex, kWideTerms);
  static const Compander arctan = fit_compander(Scheme::real, kArctanTerms);
  return scheme == Scheme::complex ? gaussian : arctan;
}

}  // namespace cubesplit
