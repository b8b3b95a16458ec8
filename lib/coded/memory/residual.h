// The encoder's view of one stream against its base, in floating point: what the prediction
// misses, once each vector's free complex gain has been chosen to make that little.
#pragma once

#include "coded/memory/band_transform.h"
#include "coded/memory/tracker.h"

namespace cubesplit::coded {

// Matrices here are in the tracker's eigenbasis, scaled so that a slot has about unit length.
class Residual {
 public:
  Residual(const Complex* vectors, const Stream& stream, const Tracker& tracker);

  // What a fixed-point value is multiplied by.
  float scale() const { return scale_; }

  // The sum of the vectors' distortions is about x^T form x, where x is 1 and the weights of the
  // tracker's velocity and trend.
  std::array<std::array<double, 3>, 3> error_form(const Tracker& tracker);

  // Starts with the gains that bring each vector nearest to this prediction.
  void set_prediction(const FixedMatrix& prediction);
  // Moves the gains so that fewer coefficients pass the power `floor`.
  void sparsify(float floor, int rounds);
  // A row for each slot.
  const Matrix& coefficients() const { return residual_; }
  const Matrix& prediction() const { return prediction_; }

  // The sum of the vectors' distortions under an update with these levels.
  double error_of(const std::vector<int32_t>& levels, float step);

 private:
  void mix_rows(size_t index, Matrix& matrix) const;
  void mix_columns(int index, Matrix& matrix) const;
  // Spoils `rows`.
  void synthesize(Matrix& rows, Matrix& band);
  void analyse();

  std::vector<int> slots_;
  float scale_;
  Matrix vectors_;  // in beams
  BandTransform transform_;
  std::vector<std::vector<Complex>> row_normals_;
  Matrix column_normals_;
  Matrix prediction_, residual_, work_, band_;
  std::vector<Complex> gains_;
};

}  // namespace cubesplit::coded
