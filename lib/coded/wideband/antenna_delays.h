// Delays of the antennas against each other: from cables, a distributed array or cyclic shifts.
// Taken out, they leave the antennas with the same few paths again.
#pragma once

#include "coded/body.h"

namespace cubesplit::coded {

// One for each antenna, or none. A delay of kDelayOversampling turns the phase once over the band.
using AntennaDelays = std::vector<int>;

constexpr int kDelayOversampling = 16;
constexpr int kLongestDelay = 6143;  // in the unit that the body names, which is 8 at most
constexpr int kMostAntennaDelay = 8 * kLongestDelay;

// The Writer leaves `delays` as they are; the Reader fills them. The least of them is 0.
template <class Coder>
void code_delays(Coder& coder, int antennas, AntennaDelays& delays);

void add_delays(Complex* vectors, const Layout& layout, const AntennaDelays& delays);
std::vector<Complex> without_delays(const Complex* vectors, const Layout& layout,
                                    const AntennaDelays& delays);

}  // namespace cubesplit::coded
