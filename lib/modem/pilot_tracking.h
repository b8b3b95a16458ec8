// What the pilots of a whole field say of its phase and of the sample clock.
#pragma once

#include <vector>

#include "modem/numerology.h"

namespace cubesplit::modem {

// At time t, in symbols since the training, carrier k has turned by (rate + slope k) t cycles.
struct Rotation {
  double rate = 0, slope = 0;

  [[nodiscard]] double cycles(int number, double time) const {
    return (rate + slope * number) * time;
  }
};

// `pilots` is (symbol, pilot), equalized so that each should be 1. `snr` is for each used carrier.
Rotation fit_rotation(const Numerology& numerology, std::vector<Complex> pilots,
                      const std::vector<float>& snr);

// The cycles by which the pilots together turn from the training to their end, the slope apart.
double count_turns(const Numerology& numerology, std::vector<Complex> pilots,
                   const std::vector<float>& snr, double slope);

// What is left of each symbol's phase after the rotation: mostly phase noise. It is averaged over
// `reach` symbols on each side, and has magnitude 1.
std::vector<Complex> phase_wander(const Numerology& numerology, std::vector<Complex> pilots,
                                  const std::vector<float>& snr, Rotation rotation,
                                  double first_time, int reach);

}  // namespace cubesplit::modem
