// Fourier transforms of any length in n log n time, down many columns at once.
#pragma once

#include <memory>

#include "coded/transform/matrix.h"

namespace cubesplit::coded {

// exp(-2 pi i k / period) for k < count.
std::vector<Complex> roots_of_unity(int count, int period);

class Fft {
 public:
  explicit Fft(int size);

  // X[k] = sum of x[j] exp(-2 pi i j k / size), in place, on `size` rows of `quads` each.
  void run(Quad* rows, size_t quads);

 private:
  void run_chirp(Quad* rows, size_t quads);

  int size_;
  std::vector<int> radices_;
  std::vector<Complex> roots_;
  std::vector<Quad> spare_;
  // Sizes with a large prime factor become a convolution of a friendly size (Bluestein).
  std::unique_ptr<Fft> padded_;
  std::vector<Complex> chirp_, chirp_spectrum_;
};

}  // namespace cubesplit::coded
