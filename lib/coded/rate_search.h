// Rate control: the search for the step at which a body just meets its goal.
#pragma once

#include <algorithm>
#include <cmath>
#include <tuple>

#include "coded/body.h"

namespace cubesplit::coded {

inline bool meets(const Body& body, Goal goal) {
  if (body.bytes.empty()) return false;
  return goal.max_bytes ? body.bytes.size() <= goal.max_bytes : body.distortion <= goal.distortion;
}

// A distortion measured inside the encoder, plus the most that rounding to float adds to it.
inline double with_rounding(double distortion) { return distortion + 2e-7 * std::sqrt(distortion); }

// Keeps the better body in `best`, and says whether that is the new one.
inline bool keep_better(Body& best, Body body, Goal goal) {
  const auto rank = [&](const Body& b) {
    const bool met = meets(b, goal), by_size = met != bool(goal.max_bytes);
    return std::tuple(b.bytes.empty(), !met, by_size ? b.bytes.size() : 0, b.distortion);
  };
  if (!(rank(body) < rank(best))) return false;
  best = std::move(body);
  return true;
}

// Steps are named by their log2.
struct StepSearch {
  Goal goal;
  double step, finest, coarsest;
  double slope;  // a guess at how fast excess() grows with the step
  int tries;     // more follow only while the goal is unmet

  // Positive if the step was coarser than the goal asks for.
  double excess(const Body& body) const {
    return goal.max_bytes ? std::log2(8.0 * goal.max_bytes / std::max(body.bits, 1.0))
                          : std::log2(std::max(body.distortion, 1e-30) / goal.distortion);
  }

  // `attempt(step)` gives a Body. The result misses the goal only if the last step in range does.
  template <class Attempt>
  Body run(Attempt attempt) {
    Body best;
    constexpr double kCloseEnough = 0.002, kMostMove = 3;
    const double safe_side = goal.max_bytes ? 1 : -1;
    double last_step = 0, last_excess = 0, margin = 0.002;
    double too_fine = -INFINITY, too_coarse = INFINITY;
    for (int done = 1;; ++done) {
      step = std::clamp(step, finest, coarsest);
      Body body = attempt(step);
      const double over = excess(body);
      const bool met = meets(body, goal);
      keep_better(best, std::move(body), goal);
      const bool wants_finer = met == bool(goal.max_bytes);
      if (step == (wants_finer ? finest : coarsest)) return best;
      const bool full = best.bytes.size() == goal.max_bytes && goal.max_bytes >= 128;
      if (met && (full || std::abs(over) < kCloseEnough * slope)) return best;
      // A try that was far off is no answer, even if it met the goal.
      const bool settled = (too_fine > -INFINITY && too_coarse < INFINITY) ||
                           std::abs(over) < 0.02 * slope || done >= tries + 8;
      if (done >= tries && settled && meets(best, goal)) return best;

      if (done > 1 && std::abs(step - last_step) > 0.02)
        slope = std::clamp((over - last_excess) / (step - last_step), slope / 2, slope * 2);
      last_step = step;
      last_excess = over;
      (wants_finer ? too_coarse : too_fine) = step;
      step -= std::clamp(over / slope, -kMostMove, kMostMove);
      // The trellis makes the result jitter, so aim a little to the safe side.
      step += safe_side * margin;
      if (done >= tries - 1 && !meets(best, goal))
        margin *= 3;
      else if (too_coarse - too_fine > 0.02 && (step <= too_fine || step >= too_coarse) &&
               std::isfinite(too_coarse - too_fine))
        step = (too_fine + too_coarse) / 2;
    }
  }
};

}  // namespace cubesplit::coded
