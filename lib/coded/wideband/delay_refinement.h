// Sharpens the antennas' delays until the band has as low a rank as it can, which pivots and beams
// then make use of.
#pragma once

#include "coded/body.h"
#include "coded/transform/matrix.h"

namespace cubesplit::coded {

// `vectors` are those of the first stream, and `delays` are in turns of the phase over the band.
// Directions that hold less than `distortion` of the power do not count.
void refine_delays(const Matrix& vectors, const Layout& layout, double distortion,
                   std::vector<double>& delays);

}  // namespace cubesplit::coded
