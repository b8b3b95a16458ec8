// The syntax of the update mode: a stream as a correction to what its base predicts.
#pragma once

#include "coded/memory/update_context.h"

namespace cubesplit::coded {

// The probability model that the format fixes.
const Network& update_network();

// Short bodies move the step in these units, which are cheap to name.
constexpr int kCoarseStepMove = 12;

// What an empty body stands for.
Update as_predicted(const StreamState& base);

// The Writer leaves its argument as it is; the Reader fills it, starting from as_predicted().
template <class Coder>
void code_gains(Coder& coder, const StreamState& base, Gains& gains);

// What follows the gains. `samples`, if given, gains each level with its context.
template <class Coder>
void code_correction(Coder& coder, const StreamState& base, int most_rows, UpdateContext& context,
                     Update& update, std::vector<Sample>* samples = nullptr);

// The rows that a stream may grow to, if the report has so many streams.
int most_rows(const Stream& stream, size_t streams);

// Reads one stream's update, or takes it as predicted if there is no reader.
StreamState read_update(Reader* reader, const StreamState& base, int distance, int most_rows,
                        const Network& network, std::vector<Sample>* samples);

// The unit vectors that a state stands for.
void rebuild(const StreamState& state, const Stream& stream, Complex* vectors);

}  // namespace cubesplit::coded
