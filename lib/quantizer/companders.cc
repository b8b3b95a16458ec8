#include "quantizer/companders.h"

#include <cmath>
#include <mutex>
#include <vector>

namespace cubesplit {
namespace {

constexpr int kTablePadding = 32;  // a register look-up reads whole registers

// The x > 0 with `tail` of the Gaussian above it. From below, Newton's method cannot overshoot.
double gaussian_quantile(double tail, double x) {
  for (int round = 0; round < 50; ++round) {
    const double density = std::exp(-x * x / 2) / std::sqrt(2 * M_PI);
    const double step = (std::erfc(x * M_SQRT1_2) / 2 - tail) / density;
    x += step;
    if (step < 1e-10) break;
  }
  return x;
}

struct GridTables {
  std::once_flag built;
  std::vector<double> levels;
  std::vector<float> single_levels;
  Grid grid;

  void build(Scheme scheme, int width) {
    const int size = 1 << width;
    levels.assign(size, 0.0);
    double level = 0;
    for (int i = (size + 1) / 2; i < size; ++i) {
      const double a = (i + 0.5) / size;
      level = scheme == Scheme::complex ? gaussian_quantile(1 - a, level)
                                        : std::tan(M_PI_2 * (a - 0.5));
      levels[i] = level;
      levels[size - 1 - i] = -level;
    }
    single_levels.assign(levels.begin(), levels.end());
    single_levels.resize(size + kTablePadding);
    grid = {width,
            levels.data(),
            single_levels.data(),
            float(level),
            width ? float(1 / level) : 0.0f,
            width ? float(size) : 0.0f,
            size / 2.0f};
  }
};

// Interpolates (a(x) - 1/2) / x at the Chebyshev nodes of x^2, for |x| up to the outermost level.
Compander fit(Scheme scheme, int width, int terms) {
  const double limit = grid_for(scheme, width).outermost;
  std::vector<double> nodes(terms), differences(terms);
  for (int i = 0; i < terms; ++i) {
    nodes[i] = std::cos(M_PI * (i + 0.5) / terms);
    const double x = limit * std::sqrt((nodes[i] + 1) / 2);
    differences[i] = (compand(scheme, x) - 0.5) / x;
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
  Compander compander = {float(2 / (limit * limit)), {}};
  for (int i = 0; i < terms; ++i) compander.coefficients[i] = float(differences[i]);
  return compander;
}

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

const Compander& compander_for(Scheme scheme, int widest) {
  static const Compander narrow = fit(Scheme::complex, kMaxNarrowWidth, kNarrowTerms);
  static const Compander wide = fit(Scheme::complex, kMaxSingleWidth, kWideTerms);
  static const Compander arctan = fit(Scheme::real, kMaxSingleWidth, kArctanTerms);
  return scheme != Scheme::complex ? arctan : widest <= kMaxNarrowWidth ? narrow : wide;
}

}  // namespace cubesplit
