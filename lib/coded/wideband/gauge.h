// A vector's complex gain is free. A Gauge picks the gains that make the band's spectrum sparse.
// Every choice rests on inner products alone, so the phases the vectors came with do not matter.
#pragma once

#include "coded/transform/delays.h"

namespace cubesplit::coded {

// The sum of the distortions of unit `vectors`, if each is replaced by its slot of `band`.
double total_distortion(const Matrix& vectors, const Matrix& band, const std::vector<int>& slots);

class Gauge {
 public:
  // `vectors` has a unit row for each slot named. Starts with each in phase with the one before.
  Gauge(std::shared_ptr<const Matrix> vectors, std::vector<int> slots);

  const Matrix& delays() const { return delays_; }
  const Matrix& vectors() const { return *vectors_; }
  bool fourier() const { return fourier_; }

  void use_fourier();
  // The same vectors in another basis; starts anew.
  void restart(std::shared_ptr<const Matrix> turned);
  // Starts anew with each vector in phase with the strongest path, which so gets delay zero.
  void follow_strongest_path();
  // One round of shrinking the spectrum towards zero and fitting the gains to what is left.
  // `freedom`, from 0 to 1, is how far their sizes may differ.
  void sparsify(float floor, float freedom);

  // The sum of the distortions of the vectors that these coefficients stand for.
  double error_of(const Matrix& coefficients);

  // Column i becomes what column order[i] was.
  void reorder(const std::vector<int>& order);

 private:
  void bridge_gaps();
  void fit_gains(float freedom);

  std::shared_ptr<const Matrix> vectors_;
  std::vector<int> slots_;
  bool fourier_ = false;
  std::shared_ptr<DelayTransform> transform_;
  Matrix band_, delays_, smooth_;
  std::vector<Complex> gains_, fitted_;
  std::vector<float> sizes_;
  int rounds_ = 0;
};

}  // namespace cubesplit::coded
