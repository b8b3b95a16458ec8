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

// Keeps the better of two bodies in `best`.
inline void keep_better(Body& best, Body body, Goal goal) {
  const auto rank = [&](const Body& b) {
    const bool met = meets(b, goal), by_size = met != bool(goal.max_bytes);
    return std::tuple(b.bytes.empty(), !met, by_size ? b.bytes.size() : 0, b.distortion);
  };
  if (rank(body) < rank(best)) best = std::move(body);
}

// Steps are named by their log2.
struct StepSearch {
  Goal goal;
  double step, finest, coarsest;
  double slope;  // a guess at how fast excess() grows with the step
  // The trellis makes results jitter, so tries after a near miss may still do better. The search
  // ends after `tries` if it is near the goal, and after `most_tries` if it is not far.
  int tries, most_tries;
  bool may_fail = false;     // ends after `most_tries` in any case
  bool start_afresh = true;  // an attempt sets this if the earlier ones no longer compare with it

  // How it went.
  int done = 0;
  double nearest = INFINITY;  // from a body that met the goal to the goal, in octaves of the step

  bool near() const { return nearest < 0.02; }
  bool far() const { return nearest > 0.07; }

  // Positive if the step was coarser than the goal asks for.
  double excess(const Body& body) const {
    return goal.max_bytes
               ? std::log2(8.0 * goal.max_bytes / std::max(body.bits, 1.0))
               : std::log2(std::max(body.distortion, 1e-30) / std::max(goal.distortion, 1e-40));
  }

  // `attempt(step)` gives a Body. Unless it may fail, the result misses the goal only if the
  // last step in range does.
  template <class Attempt>
  Body run(Attempt attempt) {
    constexpr double kMostMove = 3;
    constexpr int kLastTry = 64;  // ends the search whatever the results
    const double safe_side = goal.max_bytes ? 1 : -1;
    struct Point {
      double step, excess;
    } last = {}, too_fine = {}, too_coarse = {};
    Body best;
    double margin = 0.002;
    for (done = 1;; ++done) {
      step = std::clamp(step, finest, coarsest);
      Body body = attempt(step);
      const Point now = {step, excess(body)};
      const bool fresh = std::exchange(start_afresh, false);
      if (fresh) too_fine = {-INFINITY, 0}, too_coarse = {INFINITY, 0};
      const bool met = meets(body, goal), wants_finer = met == bool(goal.max_bytes);
      const bool full = body.bytes.size() == goal.max_bytes;
      keep_better(best, std::move(body), goal);
      if (step == (wants_finer ? finest : coarsest)) return best;

      if (!fresh && std::abs(step - last.step) > 0.02)
        slope = std::clamp((now.excess - last.excess) / (step - last.step), slope / 2, slope * 2);
      last = (wants_finer ? too_coarse : too_fine) = now;
      // A steep slope must not pass off a wide miss as a near one.
      const double off = std::abs(now.excess) / std::min(slope, goal.max_bytes ? 1.5 : 2.0);
      if (met) nearest = std::min(nearest, full ? std::min(off, 0.01) : off);
      if (nearest < 0.003 || (near() && done >= tries) || done == kLastTry) return best;
      if (done >= most_tries && (may_fail || !far())) return best;
      if (done >= most_tries + 3 && nearest < INFINITY) return best;

      if (!met && done >= tries - 1 && (off < 0.05 || done >= most_tries))
        margin = std::max(2 * margin, std::min(off, 0.05) / 2);
      step += safe_side * margin / std::max(slope / 2, 1.0) -
              std::clamp(now.excess / slope, -kMostMove, kMostMove);
      const double width = too_coarse.step - too_fine.step;
      if (width > 0.01 && width < INFINITY && (step <= too_fine.step || step >= too_coarse.step))
        step = too_fine.step +
               width * std::clamp(too_fine.excess / (too_fine.excess - too_coarse.excess - 1e-9),
                                  0.25, 0.75);
    }
  }
};

}  // namespace cubesplit::coded
