// The encoder of the cell mode, rate control included.
#pragma once

#include "coded/body.h"

namespace cubesplit::coded {

Body encode_cells(const Complex* vectors, size_t count, int antennas, Goal goal);

// About the bits that encode_cells needs for this distortion.
double estimate_cell_bits(const Complex* vectors, size_t count, int antennas, double distortion);

}  // namespace cubesplit::coded
