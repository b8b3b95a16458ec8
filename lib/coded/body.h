// Report bodies of the schemes "trellis" and "wideband": docs/formats/trellis.md and
// docs/formats/wideband.md. Nothing here keeps state between calls, so any number of threads may
// call at once.
#pragma once

#include <complex>

#include "coded/entropy/range_coder.h"

namespace cubesplit::coded {

using Complex = std::complex<float>;

constexpr int kMostStreams = 16;

// Which bodies a report may have: those of version 1, those of version 2, those of version 2
// that follow a base, or, for a decoder, one that the report's header marks as plain.
enum Syntax { kVersion1, kAlone, kOnBase, kPlainBody };

struct Layout {
  const int antennas;
  const std::vector<int32_t> positions;  // the subcarrier of each vector, rising within a stream
  const std::vector<int> counts;         // per stream; its subcarriers are among those before
  const Syntax syntax;

  // Throws std::invalid_argument beyond the limits of a report.
  Layout(int antennas, std::vector<int32_t> positions, std::vector<int> counts,
         Syntax syntax = kVersion1);

  size_t vectors() const { return positions.size(); }
  Layout with_syntax(Syntax other) const { return {antennas, positions, counts, other}; }
  // From the first subcarrier to the last, both counted.
  int span() const { return positions[counts[0] - 1] - positions[0] + 1; }
};

// With max_bytes, the least distortion in that size; with 0, the fewest bytes at `distortion`.
struct Goal {
  size_t max_bytes;
  double distortion;
};

struct Body {
  Bytes bytes;
  double bits = 0;  // before rounding up to bytes
  double distortion = 1;
  bool plain = false;  // it names no mode, so the report's header must
};

size_t least_trellis_bytes(const Layout& layout);
size_t least_wideband_bytes(const Layout& layout);

struct Memory;

// With `memory`, the body may build on its base, and leaves the next state in it.
// `vectors` are unit rows of layout.antennas each, or std::invalid_argument is thrown.
Body encode_trellis(const Complex* vectors, const Layout& layout, Goal goal);
Body encode_wideband(const Complex* vectors, const Layout& layout, Goal goal,
                     const std::vector<int>& array, Memory* memory = nullptr);

// These write unit vectors or throw BadBody.
void decode_trellis(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors);
void decode_wideband(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors,
                     Memory* memory = nullptr);

}  // namespace cubesplit::coded
