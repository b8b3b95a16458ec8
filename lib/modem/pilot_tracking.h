// What the pilots of a whole field say of its phase and of the sample clock.
#pragma once

#include <vector>

#include "modem/numerology.h"

namespace cubesplit::modem {

// At time t, in symbols since the training, carrier k has turned by (rate + slope k) t cycles and
// by `wander`, which is phase noise and the channel's own movement.
struct PilotTrack {
  double rate = 0, slope = 0;
  std::vector<Complex> wander;  // for each symbol, of magnitude 1
};

// `pilots` is (symbol, pilot), equalized so that each should be 1. `snr` is for each used carrier.
PilotTrack track_pilots(const Numerology& numerology, std::vector<Complex> pilots,
                        const std::vector<float>& snr, double first_time, int reach);

}  // namespace cubesplit::modem
