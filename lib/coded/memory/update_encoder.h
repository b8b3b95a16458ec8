// The encoder of the update mode, rate control included.
#pragma once

#include "coded/memory/update.h"

namespace cubesplit::coded {

struct UpdateBody {
  Body body;
  // Whether a body that stands alone might be better, by a rough estimate that errs towards yes.
  bool doubtful = false;
};

// `base` has a state for each stream. The body is empty if the prediction meets the goal as it is,
// or if no other fits the budget.
UpdateBody encode_update(const Network& network, const Complex* vectors, const Layout& layout,
                         Goal goal, const State& base, int distance);

}  // namespace cubesplit::coded
