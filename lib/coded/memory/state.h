// What a report leaves to those that build on it: docs/formats/wideband2-spec.md.
#pragma once

#include "coded/cells/cells.h"
#include "coded/memory/fixed_point.h"
#include "coded/wideband/antenna_delays.h"
#include "coded/wideband/spectrum.h"

namespace cubesplit::coded {

// A report with more coefficients leaves no state, which holds one to about 3 MB.
constexpr size_t kMostRemembered = size_t{1} << 17;
// A step is 2^(kUnitBits - index / kStepsPerOctave).
constexpr int kStepsPerOctave = 32, kFinestStepIndex = 20 * kStepsPerOctave;
constexpr int kMostAge = 8, kMostDistance = 255;
constexpr int kMostLearnt = 64;  // the covariances cover no more rows and columns than this

inline int64_t step_of(int index) {
  return exp2_256ths(256 * kUnitBits - 256 / kStepsPerOctave * index);
}

// What the rows of a stream are: outputs of a transform along the band, or its slots themselves.
enum RowBasis : uint8_t { kCosineRows, kFourierRows, kSlotRows };

// Indices of the weights with which the last velocity and the last correction make the next
// velocity: the two gains of an alpha-beta tracker.
struct Gains {
  static constexpr int kChoices = 5;
  int velocity = 3, correction = 1;
};

struct StreamState {
  Beams beams;
  RowBasis basis = kCosineRows;
  // A row for each delay, and a column for each beam in C order.
  FixedMatrix channel, velocity, correction;
  FixedMatrix row_covariance, column_covariance;  // running means, of `channel`
  Gains gains;
  int step_index = 0;
  int distance = 1;      // over which the channel moved by `velocity`
  int age = 0;           // reports since one stood alone, up to kMostAge
  int64_t activity = 0;  // a running mean of the corrections' length
};

struct State {
  AntennaDelays delays;
  std::vector<StreamState> streams;  // none if nothing can be built on the report
};

// The states that reports which stand alone leave.
State state_of(const std::vector<Spectrum>& spectra, AntennaDelays delays);
State state_of(const Cells& cells, const std::vector<Stream>& streams);
// `codewords` of so many `bits` each: one for each stream, or else for each of its subcarriers.
State state_of(const std::vector<FixedVector>& codewords, int bits, bool per_stream,
               const std::vector<Stream>& streams);

Bytes to_bytes(State state);
// Throws std::invalid_argument unless this could be a state of these streams.
State from_bytes(const uint8_t* bytes, size_t size, const std::vector<Stream>& streams);

}  // namespace cubesplit::coded
