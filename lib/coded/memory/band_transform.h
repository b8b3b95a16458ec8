// From the rows of a remembered stream to its slots, and back, in floating point.
#pragma once

#include <optional>

#include "coded/memory/state.h"
#include "coded/transform/delays.h"

namespace cubesplit::coded {

inline Matrix to_float(const FixedMatrix& fixed, float gain) {
  Matrix out(fixed.rows, fixed.columns);
  for (int row = 0; row < fixed.rows; ++row) {
    for (int column = 0; column < fixed.columns; ++column) {
      const Fixed value = fixed[row][column];
      out.set(row, column, Complex(float(value.re), float(value.im)) * gain);
    }
  }
  return out;
}

// Drops the last rows, or adds rows of zeros.
inline void set_rows(Matrix& matrix, int rows) {
  matrix.rows = rows;
  matrix.data.resize(size_t(rows) * matrix.quads);
}

class BandTransform {
 public:
  BandTransform(RowBasis basis, int slots) : fourier_(basis == kFourierRows), slots_(slots) {
    if (basis != kSlotRows) transform_.emplace(slots);
  }

  void forward(const Matrix& band, Matrix& rows) {
    if (transform_) return transform_->forward(band, fourier_, rows);
    rows = band;
  }

  // `rows` may lack its last ones, which are then zero.
  void inverse(const Matrix& rows, Matrix& band) {
    if (transform_) return transform_->inverse(rows, fourier_, band);
    band = rows;
    set_rows(band, slots_);
  }

 private:
  bool fourier_;
  int slots_;
  std::optional<DelayTransform> transform_;
};

}  // namespace cubesplit::coded
