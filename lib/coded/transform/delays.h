// The frequency side of the wideband basis: where vectors sit on a grid, and the transform along
// it.
#pragma once

#include "coded/transform/fft.h"
#include "coded/entropy/range_coder.h"

namespace cubesplit::coded {

// The median distance between neighbours, which grouping makes larger than 1.
int usual_spacing(const int32_t* positions, int count);

// The slot of each vector on an even grid, from 0. Gaps in the band become unused slots, to which
// the encoder may give any value. Wide gaps are narrowed: the channel only needs room to change.
std::vector<int> grid_slots(const int32_t* positions, int count);

// A unitary transform down the columns: the DCT-II, or the DFT with its rows in zigzag order.
class DelayTransform {
 public:
  explicit DelayTransform(int slots);

  void forward(const Matrix& band, bool fourier, Matrix& delays);
  // `delays` may lack its last rows, which are then zero.
  void inverse(const Matrix& delays, bool fourier, Matrix& band);

 private:
  // Even slots rising, then odd slots falling: the order in which a DFT yields the DCT (Makhoul).
  int folded(int slot) const { return slot & 1 ? slots_ - 1 - slot / 2 : slot / 2; }
  int bin(int row) const { return row & 1 ? slots_ - zigzag(row) : -zigzag(row); }

  int slots_;
  Fft fft_;
  std::vector<Complex> quarter_roots_;
  Matrix work_;
};

}  // namespace cubesplit::coded
