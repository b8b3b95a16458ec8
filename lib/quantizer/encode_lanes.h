// The encoders in single precision, a vector in each lane.
//
// A lane fails when its scale is extreme or not finite, and in literal mode also when rounding
// could have changed a bit. The caller codes those vectors again in double precision.
#pragma once

#include "quantizer/mesh.h"
#include "simd/bit_lanes.h"
#include "simd/transpose.h"

namespace {

using cubesplit::Compander;
using cubesplit::Grid;
using cubesplit::Mesh;
using cubesplit::Scheme;

constexpr float kLeastPower = 1e-30f, kMostPower = 1e30f;
// Bounds the rounding error of a companded coordinate, times 1 - |t|^2.
constexpr float kRoundingError = 1e-6f;

inline uint32_t lanes_out_of_scale(Floats power) {
  return lanes_not_greater<Floats>(power, kLeastPower) |
         lanes_not_greater<Floats>(kMostPower, power);
}

inline Floats clamped(Floats x, float limit) { return smaller(larger(x, -limit), limit); }

// The companded coordinate in steps of the grid, whose whole part is the index.
template <int Terms>
inline Floats grid_position(Floats x, const Grid& grid, const Compander& compander) {
  const Floats shape = polynomial<Terms>(compander.coefficients, x * x * compander.stretch - 1.0f);
  return x * grid.steps * shape + grid.middle;
}

// The distance to the nearest decision threshold, on the unit interval.
inline Floats clearance(Floats position, const Grid& grid) {
  const Floats off_centre = magnitude(position - to_floats(truncated(position)) - 0.5f);
  return (0.5f - off_centre) * (0.5f / grid.middle);
}

// |w|^2 = 2 ln((1 + r) / (1 - r)) for r = |t|^2, as e ln 4 + 4 atanh(z) with a whole e that
// brings z within 0.2 of zero. For small r it has e = 0 and z = r, so nothing cancels.
inline Floats gaussian_power(Floats r) {
  static constexpr float kFourAtanh[] = {4.0f, 4.0f / 3, 4.0f / 5, 4.0f / 7, 4.0f / 9};
  const Floats rest = 1.0f - r;
  const Ints e = (reinterpret<Ints>(1.0f + r) - reinterpret<Ints>(rest) + (1 << 22)) >> 23;
  const Floats spread = (reinterpret<Floats>((e + 127) << 23) - 1.0f) * rest;
  const Floats z = (r + r - spread) / (2.0f + spread);
  return to_floats(e) * 1.38629436f + z * polynomial<5>(kFourAtanh, z * z);
}

// min(|w| / |t|, 1 / reach) at narrow widths. Within their limits r stays below 0.981, and there
// this minimax ratio of polynomials in 1 - r^2 is 2 sqrt(atanh(r) / r) to 6e-7 of itself.
inline Floats narrow_gain(Floats r, Floats reach) {
  static constexpr float kTop[] = {0.00588686661f, 0.45553632f, 4.42662581f, 6.9956702f, 1.12507698f};
  static constexpr float kBottom[] = {0.0015192206f, 0.145291975f, 1.73610833f, 3.62147482f, 1.0f};
  const Floats rest = 1.0f - r * r, top = polynomial<5>(kTop, rest);
  return top / larger(polynomial<5>(kBottom, rest), reach * top);
}

template <int Terms>
inline Floats narrow_position(Floats w, const Grid& grid) {
  return w * polynomial<Terms>(grid.index_coefficients, w * w) + grid.middle;
}

struct Pivot {
  Ints cell;
  Floats re, im;  // over the squared magnitude, so that x conj(pivot) is the local coordinate
  uint32_t failed;
};

inline Pivot find_pivot(int dim, const Floats* x) {
  Floats pivot_re = x[0], pivot_im = x[1];
  Floats peak = pivot_re * pivot_re + pivot_im * pivot_im, total = peak;
  Ints cell = 0;
  for (int i = 1; i < dim; ++i) {
    const Floats re = x[2 * i], im = x[2 * i + 1], power = re * re + im * im;
    cell = if_greater(power, peak, Ints(i), cell);
    pivot_re = if_greater(power, peak, re, pivot_re);
    pivot_im = if_greater(power, peak, im, pivot_im);
    peak = larger(power, peak);
    total = total + power;
  }
  const Floats inverse_peak = 1.0f / peak;
  return {cell, pivot_re * inverse_peak, pivot_im * inverse_peak, lanes_out_of_scale(total)};
}

// Overwrites x with w. Short loops overlap their rounds better than one long one.
template <int Terms, bool Literal>
uint32_t encode_complex(const Mesh& mesh, Floats* x, Floats* spare, Floats* words) {
  constexpr bool kNarrow = Terms < cubesplit::kWideTerms;
  const int coordinates = 2 * mesh.dim - 2;
  const Grid* const grids = mesh.grids;
  const Pivot pivot = find_pivot(mesh.dim, x);
  for (int i = 0; i < coordinates; i += 2) {
    const Floats re = if_greater(pivot.cell, Ints(i / 2), x[i], x[i + 2]);
    const Floats im = if_greater(pivot.cell, Ints(i / 2), x[i + 1], x[i + 3]);
    const Floats t_re = re * pivot.re + im * pivot.im, t_im = im * pivot.re - re * pivot.im;
    const Floats reach = larger(magnitude(t_re) * grids[i].inverse_limit,
                                magnitude(t_im) * grids[i + 1].inverse_limit);
    Floats gain;
    if constexpr (kNarrow) {
      gain = narrow_gain(t_re * t_re + t_im * t_im, reach);
    } else {
      // Just inside both singular ends.
      const Floats r = smaller(t_re * t_re + (t_im * t_im + 1e-12f), 0.99999994f);
      const Floats s = gaussian_power(r);
      gain = square_root(s / (Literal ? r : larger(r, reach * reach * s)));
      if constexpr (Literal) spare[i / 2] = 1.0f - r;
    }
    x[i] = t_re * gain;
    x[i + 1] = t_im * gain;
  }

  LaneBitWriter writer(words);
  writer.put(pivot.cell, mesh.cell_bits);
  Floats least_clearance = 1.0f;
  const auto index = [&](int i) {
    if constexpr (kNarrow) return truncated(narrow_position<Terms>(x[i], grids[i]));
    const Floats w = Literal ? clamped(x[i], grids[i].limit) : x[i];
    const Floats position = grid_position<Terms>(w, grids[i], *mesh.compander);
    if constexpr (Literal) {
      least_clearance = smaller(least_clearance, clearance(position, grids[i]) * spare[i / 2]);
    }
    return truncated(position);
  };
  for (int i = 0; i < coordinates; i += 2) {
    const Words high = reinterpret<Words>(index(i)) << grids[i + 1].width;
    writer.put(reinterpret<Ints>(high) | index(i + 1), grids[i].width + grids[i + 1].width);
  }
  writer.finish();
  return pivot.failed | lanes_not_greater<Floats>(least_clearance, kRoundingError);
}

template <bool Literal>
uint32_t encode_real(const Mesh& mesh, const Floats* y, Floats* words) {
  const int cells = mesh.cells;
  Floats pivot = y[0], total = pivot * pivot;
  Ints cell = 0;
  for (int i = 1; i < cells; ++i) {
    const Floats size = magnitude(y[i]), peak = magnitude(pivot);
    cell = if_greater(size, peak, Ints(i), cell);
    pivot = if_greater(size, peak, y[i], pivot);
    total = total + size * size;
  }
  const Floats inverse_pivot = 1.0f / pivot;

  LaneBitWriter writer(words);
  writer.put(cell, mesh.cell_bits);
  Floats least_clearance = 1.0f;
  for (int i = 0; i + 1 < cells; ++i) {
    const Grid& grid = mesh.grids[i];
    const Floats t = if_greater(cell, Ints(i), y[i], y[i + 1]) * inverse_pivot;
    const Floats position =
        grid_position<cubesplit::kArctanTerms>(clamped(t, grid.limit), grid, *mesh.compander);
    if constexpr (Literal) {
      const Floats to_cell_edge = 1.0f - magnitude(t);
      least_clearance = smaller(least_clearance, smaller(clearance(position, grid), to_cell_edge));
    }
    writer.put(truncated(position), grid.width);
  }
  writer.finish();
  return lanes_out_of_scale(total) | lanes_not_greater<Floats>(least_clearance, kRoundingError);
}

// Scheme 1's real vector: turned until the first entry is real, then real parts and imaginary.
inline uint32_t stack(int dim, const Floats* x, Floats* y) {
  const Floats power = x[0] * x[0] + x[1] * x[1];
  y[0] = square_root(power);
  const Floats turn_re = x[0] / y[0], turn_im = x[1] / y[0];
  for (int i = 1; i < dim; ++i) {
    y[i] = x[2 * i] * turn_re + x[2 * i + 1] * turn_im;
    y[dim - 1 + i] = x[2 * i + 1] * turn_re - x[2 * i] * turn_im;
  }
  return lanes_out_of_scale(power);
}

template <bool Literal>
uint32_t encode_columns(const Mesh& mesh, Floats* x, Floats* spare, Floats* words) {
  if (mesh.scheme == Scheme::real) return encode_real<Literal>(mesh, x, words);
  if (mesh.scheme == Scheme::stacked) {
    const uint32_t failed = stack(mesh.dim, x, spare);
    return failed | encode_real<Literal>(mesh, spare, words);
  }
  if (Literal || mesh.widest > cubesplit::kMaxNarrowWidth) {
    return encode_complex<cubesplit::kWideTerms, Literal>(mesh, x, spare, words);
  }
  return mesh.widest > cubesplit::kLeastLimitWidth
             ? encode_complex<cubesplit::kNarrowTerms, false>(mesh, x, spare, words)
             : encode_complex<cubesplit::kFewestTerms, false>(mesh, x, spare, words);
}

uint32_t encode_block(const Mesh& mesh, const uint8_t* vectors, uint8_t* packed, void* scratch) {
  Floats* const x = static_cast<Floats*>(scratch);
  Floats* const words = x + mesh.row_reals + 4;
  Floats* const spare = words + mesh.row_bytes / 4 + 4;
  load_columns(vectors, 4 * mesh.row_reals, x);
  const uint32_t failed = mesh.literal ? encode_columns<true>(mesh, x, spare, words)
                                       : encode_columns<false>(mesh, x, spare, words);
  store_columns(words, packed, mesh.row_bytes);
  return failed;
}

}  // namespace
