// The fixed-rate modes, for bodies too short to describe a shape: every bit after the mode belongs
// to one vector for each stream, or to one for each subcarrier.
#pragma once

#include "coded/body.h"

namespace cubesplit::coded {

// These first bytes lie past those that the range coder starts another mode with.
constexpr uint8_t kPerSubcarrierLead = 0xB0, kPerStreamLead = 0xC0;

inline bool is_fixed_rate(uint8_t first_byte) { return first_byte >= kPerSubcarrierLead; }

// Replaces `best` if a body in one of these modes is better.
void try_fixed_rate(const Complex* vectors, const Layout& layout, Goal goal, Body& best);

void decode_fixed_rate(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors);

}  // namespace cubesplit::coded
