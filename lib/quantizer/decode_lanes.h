// The decoders in single precision, a vector in each lane. A lane fails if its cell does not exist.
#pragma once

#include "quantizer/mesh.h"
#include "simd/bit_lanes.h"
#include "simd/transpose.h"

namespace {

using cubesplit::Grid;
using cubesplit::Mesh;
using cubesplit::Scheme;

// tanh(s / 4) / s as a ratio of polynomials in s^2, from Lambert's continued fraction
// tanh(x) / x = 1 / (1 + x^2 / (3 + x^2 / (5 + ...))). No coefficient is negative.
template <int Terms>
struct TanhRatio {
  float numerator[Terms] = {}, denominator[Terms] = {};

  constexpr TanhRatio() {
    double top[Terms] = {}, bottom[Terms] = {1};
    for (int odd = 4 * Terms - 3; odd >= 1; odd -= 2) {
      for (int power = Terms - 1; power >= 0; --power) {
        const double next = odd * bottom[power] + (power ? top[power - 1] / 16 : 0);
        top[power] = bottom[power];
        bottom[power] = next;
      }
    }
    for (int power = 0; power < Terms; ++power) {
      numerator[power] = top[power] / (4 * bottom[0]);
      denominator[power] = bottom[power] / bottom[0];
    }
  }
};

inline Floats take_level(LaneBitReader& reader, const Grid& grid) {
  return look_up_odd(grid.single_levels, grid.width, reader.take(grid.width));
}

// Puts the pivot in among the local coordinates, in place, and scales to unit length.
template <int Parts>
inline void unfold(Floats* x, int entries, Ints cell, Floats power) {
  const Floats scale = 1.0f / square_root(power);
  Floats previous[Parts];
  for (int part = 0; part < Parts; ++part) {
    previous[part] = 0.0f;
    x[Parts * (entries - 1) + part] = 0.0f;
  }
  for (int i = 0; i < entries; ++i) {
    for (int part = 0; part < Parts; ++part) {
      const Floats current = x[Parts * i + part] * scale;
      const Floats other = if_greater(cell, Ints(i), current, previous[part]);
      x[Parts * i + part] = if_equal(cell, i, part ? Floats(0.0f) : scale, other);
      previous[part] = current;
    }
  }
}

template <int Terms>
Ints decode_complex(const Mesh& mesh, const Floats* words, Floats* x) {
  static constexpr TanhRatio<Terms> kRatio;
  const int dim = mesh.dim;
  LaneBitReader reader(words);
  const Ints cell = reader.take(mesh.cell_bits);
  Floats power = 1.0f;
  for (int i = 0; i + 1 < dim; ++i) {
    const Floats w_re = take_level(reader, mesh.grids[2 * i]);
    const Floats w_im = take_level(reader, mesh.grids[2 * i + 1]);
    const Floats s = w_re * w_re + w_im * w_im, squared = s * s;
    const Floats ratio = polynomial<Terms>(kRatio.numerator, squared) /
                         polynomial<Terms>(kRatio.denominator, squared);
    const Floats gain = square_root(ratio);
    x[2 * i] = w_re * gain;
    x[2 * i + 1] = w_im * gain;
    power = power + ratio * s;
  }
  unfold<2>(x, dim, cell, power);
  return cell;
}

inline Ints decode_real(const Mesh& mesh, const Floats* words, Floats* y) {
  const int cells = mesh.cells;
  LaneBitReader reader(words);
  const Ints cell = reader.take(mesh.cell_bits);
  Floats power = 1.0f;
  for (int i = 0; i + 1 < cells; ++i) {
    y[i] = take_level(reader, mesh.grids[i]);
    power = power + y[i] * y[i];
  }
  unfold<1>(y, cells, cell, power);
  return cell;
}

inline Ints decode_columns(const Mesh& mesh, const Floats* words, Floats* spare, Floats* x) {
  if (mesh.scheme == Scheme::real) return decode_real(mesh, words, x);
  if (mesh.scheme == Scheme::complex) {
    return mesh.widest <= cubesplit::kMaxNarrowWidth ? decode_complex<4>(mesh, words, x)
                                                     : decode_complex<7>(mesh, words, x);
  }
  const Ints cell = decode_real(mesh, words, spare);
  for (int i = 0; i < mesh.dim; ++i) {
    x[2 * i] = spare[i];
    x[2 * i + 1] = i ? spare[mesh.dim - 1 + i] : 0.0f;
  }
  return cell;
}

uint32_t decode_block(const Mesh& mesh, const uint8_t* packed, uint8_t* vectors, void* scratch) {
  Floats* const x = static_cast<Floats*>(scratch);
  Floats* const words = x + mesh.row_reals + 4;
  Floats* const spare = words + mesh.row_bytes / 4 + 4;
  load_columns(packed, mesh.row_bytes, words);
  const Ints cell = decode_columns(mesh, words, spare, x);
  store_columns(x, vectors, 4 * mesh.row_reals);
  return lanes_not_greater(Ints(mesh.cells), cell);
}

}  // namespace
