// The cell mode: every vector as its cell and its local coordinates, all through one trellis.
#pragma once

#include <cmath>

#include "coded/body.h"
#include "coded/entropy/trellis.h"

namespace cubesplit::coded {

constexpr int kStepOctaves = 23;  // down from a step of 1

// All that a body in the cell mode says.
struct Cells {
  int antennas;
  std::vector<uint16_t> cells;
  std::vector<int32_t> levels;  // width() for each vector
  bool has_levels = false;
  int step_index = 0;
  Curve curve = {};
  bool in_disc = false;  // whether a large real part makes a small imaginary part likely

  Cells(size_t count, int antennas) : antennas(antennas), cells(count), levels(count * width()) {}

  size_t width() const { return 2 * antennas - 2; }
  // Long reports name their step more finely, since each notch moves more bits.
  int notches() const { return 1 << std::clamp(bit_length(uint32_t(levels.size())) - 4, 1, 8); }
  double step() const { return std::exp2(-double(step_index) / notches()); }
  // The scale that isotropic vectors would have at this step.
  int usual_scale() const;
};

// The curves of the imaginary parts, by the size of the real part.
class ImaginaryCurves {
 public:
  ImaginaryCurves(Curve curve, bool in_disc);

  Curve after(int real) const { return curves_[std::min(std::abs(real) >> shift_, kLargest)]; }

 private:
  static constexpr int kLargest = 47;
  int shift_;
  Curve curves_[kLargest + 1];
};

// What follows the mode. The Writer leaves `report` as it is; the Reader fills it.
template <class Coder>
void code_cells(Coder& coder, Cells& report);

size_t least_cell_bytes(size_t count, int antennas);

void rebuild(const Cells& report, Complex* vectors);

}  // namespace cubesplit::coded
