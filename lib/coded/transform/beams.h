// The antenna side of the wideband basis: oversampled DFT beams along up to three axes.
#pragma once

#include <array>

#include "coded/transform/fft.h"

namespace cubesplit::coded {

constexpr int kTurns = 4;       // a DFT may be turned by quarters of a beam
constexpr int kPlain = kTurns;  // in place of a turn: the axis is not transformed

// The antennas as a C-ordered array.
struct Beams {
  std::array<int, 3> sizes = {1, 1, 1};
  std::array<int, 3> turns = {kPlain, kPlain, kPlain};

  static Beams plain(int antennas) { return {{antennas, 1, 1}}; }
  bool any() const { return turns[0] != kPlain || turns[1] != kPlain || turns[2] != kPlain; }
  int stride(int axis) const { return axis == 0 ? sizes[1] * sizes[2] : axis == 1 ? sizes[2] : 1; }
};

// The columns in the order they are sent: outwards from the cell, the longest axis slowest.
struct Scan {
  std::vector<int> natural;  // the index in the C-ordered array
  std::array<int, 3> sizes;  // slowest first

  Scan(const Beams& beams, int cell);
};

Matrix transposed(const Matrix& matrix);

// Transforms one axis of a matrix that has a row per antenna; `fft` has that axis's size.
void transform_axis(Matrix& matrix, const Beams& beams, int axis, Fft& fft, bool inverse);

// These take and give a column per antenna or beam, the beams in C order.
Matrix to_beams(const Matrix& antennas, const Beams& beams);
Matrix to_antennas(const Matrix& in_beams, const Beams& beams);

}  // namespace cubesplit::coded
