// The encoder's choice of beams, with or without a hint of the array's geometry.
#pragma once

#include "coded/transform/beams.h"

namespace cubesplit::coded {

// `delays` has a column per antenna. A hint whose sizes do not multiply to that is ignored.
Beams choose_beams(const Matrix& delays, float floor, const std::vector<int>& hint);

}  // namespace cubesplit::coded
