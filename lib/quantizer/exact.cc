#include "quantizer/exact.h"

#include <algorithm>
#include <cmath>

#include "quantizer/bits.h"
#include "quantizer/companders.h"

namespace cubesplit {
namespace {

// Stands for the infinite |w| on a cell's edge, and keeps a zero part zero.
constexpr double kEdgeGain = 1e150;

// Scales by a power of two, which rounds nothing, until the largest part is about 1.
bool rescale(double* x, int count) {
  double peak = 0;
  for (int i = 0; i < count; ++i) {
    if (!std::isfinite(x[i])) return false;
    peak = std::max(peak, std::abs(x[i]));
  }
  if (peak == 0) {
    x[0] = 1;  // a zero vector has no direction: it gets the centre of the first cell
    return true;
  }
  const int exponent = std::ilogb(peak);
  for (int i = 0; i < count; ++i) x[i] = std::scalbn(x[i], -exponent);
  return true;
}

void put_coordinate(BitWriter& writer, Scheme scheme, double x, const Grid& grid) {
  const double steps = 1 << grid.width;
  writer.put(uint32_t(std::clamp(compand(scheme, x) * steps, 0.0, steps - 1)), grid.width);
}

void encode_complex(const Mesh& mesh, const double* x, BitWriter& writer) {
  const auto power = [x](int i) { return x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1]; };
  int cell = 0;
  for (int i = 1; i < mesh.dim; ++i) cell = power(i) > power(cell) ? i : cell;
  writer.put(cell, mesh.cell_bits);
  const double pivot_re = x[2 * cell], pivot_im = x[2 * cell + 1], peak = power(cell);
  const Grid* grids = mesh.grids;
  for (int i = 0; i < mesh.dim; ++i) {
    if (i == cell) continue;
    const double t_re = (x[2 * i] * pivot_re + x[2 * i + 1] * pivot_im) / peak;
    const double t_im = (x[2 * i + 1] * pivot_re - x[2 * i] * pivot_im) / peak;
    const double r = power(i) / peak;
    double gain = r >= 1 ? kEdgeGain : r > 0 ? 2 * std::sqrt(std::atanh(r) / r) : 2;
    const double farthest =
        std::max(std::abs(t_re) / grids[0].exact_limit, std::abs(t_im) / grids[1].exact_limit);
    if (!mesh.literal && gain * farthest > 1) gain = 1 / farthest;
    put_coordinate(writer, mesh.scheme, t_re * gain, *grids++);
    put_coordinate(writer, mesh.scheme, t_im * gain, *grids++);
  }
}

void encode_real(const Mesh& mesh, const double* y, BitWriter& writer) {
  const auto weaker = [](double a, double b) { return std::abs(a) < std::abs(b); };
  const int cell = int(std::max_element(y, y + mesh.cells, weaker) - y);
  writer.put(cell, mesh.cell_bits);
  const Grid* grids = mesh.grids;
  for (int i = 0; i < mesh.cells; ++i) {
    if (i != cell) put_coordinate(writer, mesh.scheme, y[i] / y[cell], *grids++);
  }
}

// Turns by the first entry itself, not by its phase: with no square root, ties stay ties.
void stack(int dim, const double* x, double* y) {
  double turn[2] = {x[0], x[1]};
  rescale(turn, 2);
  for (int i = 0; i < dim; ++i) {
    y[i] = x[2 * i] * turn[0] + x[2 * i + 1] * turn[1];
    if (i) y[dim - 1 + i] = x[2 * i + 1] * turn[0] - x[2 * i] * turn[1];
  }
}

// Where entry `i` of the real vector lies in the vector that the user sees.
int place(const Mesh& mesh, int i) {
  if (mesh.scheme == Scheme::real) return i;
  return i < mesh.dim ? 2 * i : 2 * (i - mesh.dim) + 3;
}

}  // namespace

bool encode_exactly(const Mesh& mesh, double* vector, uint8_t* packed) {
  if (!rescale(vector, mesh.row_reals)) return false;
  BitWriter writer(packed);
  if (mesh.scheme == Scheme::complex) {
    encode_complex(mesh, vector, writer);
  } else if (mesh.scheme == Scheme::stacked) {
    stack(mesh.dim, vector, vector + mesh.row_reals);
    encode_real(mesh, vector + mesh.row_reals, writer);
  } else {
    encode_real(mesh, vector, writer);
  }
  writer.finish();
  return true;
}

bool decode_exactly(const Mesh& mesh, const uint8_t* packed, double* vector) {
  BitReader reader(packed);
  const int cell = int(reader.take(mesh.cell_bits));
  if (cell >= mesh.cells) return false;
  const Grid* grid = mesh.grids;
  const auto next_level = [&] {
    const double level = grid->levels[reader.take(grid->width)];
    ++grid;
    return level;
  };
  std::fill_n(vector, mesh.row_reals, 0.0);
  for (int i = 0; i < mesh.cells; ++i) {
    if (mesh.scheme != Scheme::complex) {
      vector[place(mesh, i)] = i == cell ? 1 : next_level();
    } else if (i == cell) {
      vector[2 * i] = 1;
    } else {
      const double re = next_level(), im = next_level(), s = re * re + im * im;
      const double gain = s > 0 ? std::sqrt(std::tanh(s / 4) / s) : 0;
      vector[2 * i] = re * gain;
      vector[2 * i + 1] = im * gain;
    }
  }
  double power = 0;
  for (int i = 0; i < mesh.row_reals; ++i) power += vector[i] * vector[i];
  const double scale = 1 / std::sqrt(power);
  for (int i = 0; i < mesh.row_reals; ++i) vector[i] *= scale;
  return true;
}

}  // namespace cubesplit
