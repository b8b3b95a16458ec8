// From the vectors that a report holds to precoders on every valid subcarrier.
//
// `ranks[k]` says how many streams subcarrier k has, and `sent[k]` how many of them are in the body.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cubesplit::report {

struct Extent {
  size_t subcarriers, antennas, streams;
};

// Sends as few as leave every other valid subcarrier between two sent ones at most `grouping` apart.
void choose_sent(const uint8_t* ranks, size_t subcarriers, size_t grouping, uint8_t* sent);

// Aligns phases, interpolates and orthonormalizes. `vectors` go stream by stream. `precoders` is
// (streams, subcarriers, antennas), and zero where not valid.
void rebuild_precoders(const float* vectors, const uint8_t* ranks, const uint8_t* sent,
                       Extent extent, float* precoders);

}  // namespace cubesplit::report
