// The encoder's search for delays of the antennas against each other.
#pragma once

#include "coded/wideband/antenna_delays.h"

namespace cubesplit::coded {

struct DelayFit {
  AntennaDelays delays;  // none unless sending them is likely to pay
  bool certain = false;  // if so, there is no need to try without them
};

// Looks at the first stream alone. `array` is the hint of the geometry.
DelayFit find_delays(const Complex* vectors, const Layout& layout, Goal goal,
                     const std::vector<int>& array);

}  // namespace cubesplit::coded
