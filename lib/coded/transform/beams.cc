#include "coded/transform/beams.h"

#include <algorithm>

#include "coded/entropy/range_coder.h"

namespace cubesplit::coded {
namespace {

Matrix transform(const Matrix& matrix, const Beams& beams, bool inverse) {
  if (!beams.any()) return matrix;
  Matrix by_antenna = transposed(matrix);
  for (int axis = 0; axis < 3; ++axis) {
    if (beams.turns[axis] == kPlain) continue;
    Fft fft(beams.sizes[axis]);
    transform_axis(by_antenna, beams, axis, fft, inverse);
  }
  return transposed(by_antenna);
}

}  // namespace

Scan::Scan(const Beams& beams, int cell) {
  std::array<int, 3> axes = {0, 1, 2};
  std::sort(axes.begin(), axes.end(), [&](int a, int b) {
    return std::pair(-beams.sizes[a], a) < std::pair(-beams.sizes[b], b);
  });
  natural = {0};
  for (int place = 2; place >= 0; --place) {
    const int size = sizes[place] = beams.sizes[axes[place]], stride = beams.stride(axes[place]);
    const int centre = cell / stride % size, faster = int(natural.size());
    natural.resize(faster * size);
    for (int rank = size - 1; rank >= 0; --rank)
      for (int i = 0; i < faster; ++i)
        natural[rank * faster + i] = natural[i] + (centre + size + zigzag(rank)) % size * stride;
  }
}

Matrix transposed(const Matrix& matrix) {
  Matrix out(matrix.columns, matrix.rows);
  // In bands of rows, so that large matrices stay in the cache.
  for (int first = 0; first < matrix.rows; first += 16)
    for (int column = 0; column < matrix.columns; ++column)
      for (int row = first; row < std::min(first + 16, matrix.rows); ++row)
        out.set(column, row, matrix.at(row, column));
  return out;
}

void transform_axis(Matrix& matrix, const Beams& beams, int axis, Fft& fft, bool inverse) {
  const int size = beams.sizes[axis], stride = beams.stride(axis), turn = beams.turns[axis];
  const int run = stride * matrix.quads;
  const std::vector<Complex> roots = roots_of_unity(turn * (size - 1) + 1, kTurns * size);
  const float unit = 1 / std::sqrt(float(size));
  for (int first = 0; first < matrix.rows; first += size * stride) {
    const auto line = [&](int index) { return matrix[first + index * stride]; };
    if (inverse) {
      fft.run(line(0), run);
      for (int i = 1; i < size - i; ++i) std::swap_ranges(line(i), line(i) + run, line(size - i));
    }
    for (int i = 0; i < size; ++i) {
      const Complex root = roots[i * turn] * unit;
      scale(line(i), inverse ? std::conj(root) : root, line(i), run);
    }
    if (!inverse) fft.run(line(0), run);
  }
}

Matrix to_beams(const Matrix& antennas, const Beams& beams) {
  return transform(antennas, beams, false);
}

Matrix to_antennas(const Matrix& in_beams, const Beams& beams) {
  return transform(in_beams, beams, true);
}

}  // namespace cubesplit::coded
