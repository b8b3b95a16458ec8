// The encoder of the wideband scheme: picks a basis for each stream, then searches the step.
#pragma once

#include "coded/body.h"
#include "coded/wideband/antenna_delays.h"
#include "coded/wideband/spectrum.h"

namespace cubesplit::coded {

// The layout's streams, without the empty ones.
std::vector<Stream> streams_of(const Layout& layout);

// Uses the spectrum mode, or the cell mode where that is better. `delays`, if there are any,
// have been taken out of the vectors; they are sent, and rule out the cell mode.
Body encode_with(const Network& network, const Complex* vectors, const Layout& layout, Goal goal,
                 const std::vector<int>& array, const AntennaDelays& delays = {});

// The contexts and levels of a body; none if it is in the cell mode.
std::vector<Sample> samples_of(const Network& network, const Bytes& body, const Layout& layout);

}  // namespace cubesplit::coded
