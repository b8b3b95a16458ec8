// Rate control for updates, whose few levels make size and distortion move in stairs.
#pragma once

#include "coded/rate_search.h"

namespace cubesplit::coded {

// StepSearch would spend its tries on one stair. This brackets the goal, by moves of at least
// `least_move` octaves, and stops when little is left to gain. It goes past `tries` only while it
// misses the goal, or wastes more than a few bytes.
// `attempt(step, share)` gives a Body with only that share of the coefficients that stand out.
template <class Attempt>
Body search_stairs(Goal goal, double step, double slope, double least_move, int tries,
                   Attempt attempt) {
  constexpr double kFinest = -16, kCoarsest = 6, kMostMove = 3;
  constexpr int kLastTry = 16, kThinningTries = 3;
  struct Side {
    double step, excess = 0;
    size_t size = 0;
  } fine = {-INFINITY}, coarse = {INFINITY};
  const StepSearch measure = {goal, step, kFinest, kCoarsest, slope, tries, tries};
  Body best;
  for (int done = 1; done <= kLastTry; ++done) {
    step = std::clamp(step, kFinest, kCoarsest);
    Body body = attempt(step, 1.0);
    const bool too_coarse = meets(body, goal) == bool(goal.max_bytes);
    const double excess = measure.excess(body);
    (too_coarse ? coarse : fine) = Side{step, excess, body.bytes.size()};
    keep_better(best, std::move(body), goal);
    const double width = coarse.step - fine.step, off = std::abs(measure.excess(best));
    if (step == (too_coarse ? kFinest : kCoarsest) || width < least_move / 4) break;
    if (meets(best, goal)) {
      const bool no_byte_to_gain =
          best.bytes.size() == (goal.max_bytes ? goal.max_bytes : coarse.size);
      const bool wide = best.bits * off > 20;
      if (no_byte_to_gain || off < 0.003 || done >= tries + (wide ? 3 : 0)) break;
    }
    if (width < INFINITY) {
      step = fine.step +
             width * std::clamp(fine.excess / (fine.excess - coarse.excess - 1e-9), 0.2, 0.8);
    } else {
      const double move = std::abs(excess) / slope * (1 + 0.5 * (done - 1)) + least_move * done / 2;
      step += (too_coarse ? -1 : 1) * std::clamp(move, least_move, kMostMove);
    }
  }
  // Where the next stair is too high for the budget, part of it may fit. Without this, a chain
  // with a small budget would never move. Towards a target it gained nothing.
  if (!goal.max_bytes || !std::isfinite(coarse.step - fine.step)) return best;
  double too_much = 1, fitting = 0;
  for (int left = kThinningTries; left > 0; --left) {
    if (best.bytes.size() + 2 + goal.max_bytes / 16 > goal.max_bytes) break;
    const double share = (too_much + fitting) / 2;
    Body body = attempt(fine.step, share);
    (meets(body, goal) ? fitting : too_much) = share;
    keep_better(best, std::move(body), goal);
  }
  return best;
}

}  // namespace cubesplit::coded
