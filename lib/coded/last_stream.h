// With as many streams as antennas, the last is orthogonal to all the others, and is not sent.
#pragma once

#include "coded/body.h"

namespace cubesplit::coded {

bool last_stream_is_implied(const Layout& layout);
Layout without_last_stream(const Layout& layout);

// Fills in the last stream of `vectors` from the others.
void complete_last_stream(const Layout& layout, Complex* vectors);

}  // namespace cubesplit::coded
