// The fixed-rate modes, for bodies too short to describe a shape: every bit after the mode belongs
// to one vector for each stream, or to one for each subcarrier.
#pragma once

#include "coded/memory/state.h"

namespace cubesplit::coded {

bool is_fixed_rate(uint8_t first_byte, Syntax syntax);

// Replaces `best` if a body in one of these modes is better.
void try_fixed_rate(const Complex* vectors, const Layout& layout, Goal goal, Body& best);

void decode_fixed_rate(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors);
State state_of_fixed_rate(const uint8_t* body, size_t size, const Layout& layout);

}  // namespace cubesplit::coded
