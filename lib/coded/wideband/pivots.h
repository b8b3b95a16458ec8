// A spatial basis that costs no bits: each of the first rows, once sent, becomes a basis vector.
#pragma once

#include "coded/wideband/spectrum.h"

namespace cubesplit::coded {

// The column that each row takes over, found from integers alone.
class Pivots {
 public:
  explicit Pivots(int columns) : taken_(columns), free_(columns) {}

  bool taken(int column) const { return taken_[column]; }

  // The cell for row 0, else the first largest free column; -1 if there is nothing to gain.
  int next(const int32_t* levels, int row) const {
    if (row == 0) return 0;
    int pivot = -1, most = 0;
    for (int column = 0; free_ > 1 && column < int(taken_.size()); ++column) {
      const int size = std::abs(levels[2 * column]) + std::abs(levels[2 * column + 1]);
      if (!taken_[column] && size > most) most = size, pivot = column;
    }
    return pivot;
  }

  void take(int column) { taken_[column] = true, --free_; }

 private:
  std::vector<char> taken_;
  int free_;
};

// The Householder reflections that turn each such row onto its pivot.
class Reflections {
 public:
  explicit Reflections(int columns) : pivots_(columns), normals_(kMostPivots, columns) {}

  // False if the row has no pivot.
  bool add(const Spectrum& spectrum, int row) {
    const int columns = normals_.columns;
    const int32_t* levels = &spectrum.levels[2 * row * columns];
    const int pivot = pivots_.next(levels, row);
    if (pivot < 0) return false;
    for (int column = 0; column < columns; ++column)
      if (!pivots_.taken(column))
        normals_.set(count_, column, Complex(levels[2 * column], levels[2 * column + 1]));
    if (row == 0) normals_.set(0, 0, spectrum.peak() / 16.0f);
    Quad* normal = normals_[count_];
    const Complex top = normals_.at(count_, pivot);
    normals_.set(count_, pivot, top + phase_of(top) * std::sqrt(energy(normal, normals_.quads)));
    scale(normal, std::sqrt(2 / energy(normal, normals_.quads)), normal, normals_.quads);
    pivots_.take(pivot);
    ++count_;
    return true;
  }

  void apply(Quad* row) const {
    for (int i = 0; i < count_; ++i) reflect(i, row);
  }

  void apply_last(Quad* row) const { reflect(count_ - 1, row); }

  void undo(Quad* row) const {
    for (int i = count_; i-- > 0;) reflect(i, row);
  }

 private:
  void reflect(int index, Quad* row) const {
    const Quad* normal = normals_[index];
    const Complex along = inner(normal, row, normals_.quads);
    for (int q = 0; q < normals_.quads; ++q) row[q] = row[q] - normal[q] * along;
  }

  Pivots pivots_;
  Matrix normals_;
  int count_ = 0;
};

}  // namespace cubesplit::coded
