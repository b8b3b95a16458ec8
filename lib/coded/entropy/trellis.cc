#include "coded/entropy/trellis.h"

#include "coded/dispatch.h"
#include "coded/lanes.h"

namespace cubesplit::coded {
namespace {

// Costs are 16-bit. Six steps lead from any state to any other, so with branches of at most
// kWorstBranch no state lies more than 6 * kWorstBranch from state 0, whose cost is kept at zero.
constexpr float kCostUnit = 64;
constexpr float kWorstBranch = 2000;
constexpr int16_t kUnreached = 14000;

// For a value whose floor is i modulo 4: how far from that the nearest level of each branch lies.
// The branches hold the levels 0, 2, 3 and 1 modulo 4; the third also holds the odd quantizer's 0.
constexpr I32 kNearest[4] = {{0, 2, -1, 1}, {-1, 1, 2, 0}, {2, 0, 1, -1}, {1, -1, 0, 2}};

// The best level of each of the four branches, and its cost above the cheapest, which is added
// to `base`.
I16 branch_costs(const LevelTables& tables, const Target& target, float bit_price,
                 int32_t* best_levels, float& base) {
  const float value =
      std::min(std::max(float(4 - kMostLevel), target.value), float(kMostLevel - 4));
  const Curves curves = target.curves;
  const int floor = int(value) - (value < 0);
  I32 levels = floor + kNearest[floor & 3];
  const F32 error = __builtin_convertvector(levels, F32) - value;
  F32 costs = target.weight * error * error;
  if (std::max(curves.of[0].scale, curves.of[1].scale) >= kTabledScales) {
    // Neighbouring levels of a wide curve cost about the same.
    const int shift = curves.of[0].shift();
    const float* bits = tables.of(curves.of[0], 0).bits;
    costs += bit_price * (shift + bits[std::min(level_index(floor) >> shift, kEscape)]);
  } else {
    const float* even = tables.of(curves.of[0], 0).bits;
    const float* odd = tables.of(curves.of[1], 1).bits;
    const I32 at = lesser((greater(levels, -levels) + 1) >> 1, I32{} + kEscape);
    costs += bit_price * F32{even[at[0]], even[at[1]], odd[at[2]], odd[at[3]]};
    const F32 zero = target.weight * value * value + bit_price * F32{even[0], 1e30f, odd[0], 1e30f};
    levels &= costs <= zero;
    costs = lesser(costs, zero);
  }
  store(best_levels, levels);
  const float least = std::min(std::min(costs[0], costs[1]), std::min(costs[2], costs[3]));
  base += least * kCostUnit;
  costs = lesser((costs - least) * kCostUnit + 0.5f, F32{} + kWorstBranch);
  const I32 rounded = __builtin_convertvector(costs, I32);
  return narrow(rounded, rounded, INT16_MAX);
}

}  // namespace

struct TrellisSearch::Costs {
  I16 states[8];
  float base = 0;  // what has been taken off every state
};

void TrellisSearch::advance(const Target* targets, size_t count, float bit_price, Costs& all,
                            Step* steps) {
  // Branch costs first, in a loop of their own, whose rounds do not wait for each other.
  const LevelTables& tables = LevelTables::get();
  float base = 0;
  for (size_t i = 0; i < count; ++i)
    store(steps[i].from_upper, branch_costs(tables, targets[i], bit_price, steps[i].levels, base));

  I16 costs[8];
  std::copy_n(all.states, 8, costs);
  int taken_off = 0;
  for (size_t i = 0; i < count; ++i) {
    // State j < 32 reaches state 2j by branch (j & 3) ^ (j >> 2 & 2). The other way in, and
    // the other way out, each flip the parity.
    I16 branches[4];
    branches[0] = load<I16>(steps[i].from_upper) - costs[0][0];
    taken_off += costs[0][0];
    branches[1] = CUBESPLIT_SHUFFLE(branches[0], branches[0], 1, 0, 3, 2, 5, 4, 7, 6);
    branches[2] = CUBESPLIT_SHUFFLE(branches[0], branches[0], 2, 3, 0, 1, 6, 7, 4, 5);
    branches[3] = CUBESPLIT_SHUFFLE(branches[1], branches[1], 2, 3, 0, 1, 6, 7, 4, 5);
    I16 next[8], from_upper = {};
#pragma GCC unroll 4
    for (int group = 0; group < 4; ++group) {
      I16 best[2];
#pragma GCC unroll 2
      for (int bit = 0; bit < 2; ++bit) {
        const I16 lower = costs[group] + branches[2 * (group & 1) + bit];
        const I16 upper = costs[group + 4] + branches[2 * (group & 1) + 1 - bit];
        best[bit] = lesser(lower, upper);
        from_upper = from_upper + from_upper - (lower > best[bit]);
      }
      next[2 * group] = CUBESPLIT_SHUFFLE(best[0], best[1], 0, 8, 1, 9, 2, 10, 3, 11);
      next[2 * group + 1] = CUBESPLIT_SHUFFLE(best[0], best[1], 4, 12, 5, 13, 6, 14, 7, 15);
    }
#pragma GCC unroll 8
    for (int group = 0; group < 8; ++group) costs[group] = next[group];
    store(steps[i].from_upper, from_upper);
  }
  std::copy_n(costs, 8, all.states);
  all.base += base + taken_off;
}

int TrellisSearch::trace(const Step* steps, size_t count, int state, int32_t* levels) {
  for (size_t i = count; i-- > 0;) {
    const int j = state >> 1, bit = state & 1;
    const int upper = steps[i].from_upper[j & 7] >> (7 - 2 * (j >> 3) - bit) & 1;
    levels[i] = steps[i].levels[(j & 3) ^ (j >> 2 & 2) ^ bit ^ upper];
    state = j | upper << 5;
  }
  return state;
}

void TrellisSearch::run(const Target* targets, size_t count, float bit_price, TrellisState& state,
                        int32_t* levels, Fork* forks, size_t fork_count) {
  const auto advance = [](auto&&... arguments) {
    run_fastest([&] { TrellisSearch::advance(arguments...); });
  };
  steps_.resize(std::max(steps_.size(), count));
  if (fork_count) fork_steps_.resize(steps_.size());
  by_fork_.resize(fork_count);
  Costs costs;
  std::fill_n(costs.states, 8, I16{} + kUnreached);
  costs.states[state.bits >> 3][state.bits & 7] = 0;

  size_t done = 0;
  for (size_t f = 0; f < fork_count; ++f) {
    const Fork& fork = forks[f];
    advance(targets + done, fork.first - done, bit_price, costs, &steps_[done]);
    costs.base = 0;
    Costs other = costs;
    advance(targets + fork.first, fork.count, bit_price, costs, &steps_[fork.first]);
    advance(fork.targets, fork.count, bit_price, other, &fork_steps_[fork.first]);
    const int16_t extra = int16_t(std::clamp(other.base - costs.base, -kWorstBranch, kWorstBranch));
    I16 taken = {};
    for (int group = 0; group < 8; ++group) {
      const I16 best = lesser(costs.states[group], other.states[group] + extra);
      taken = taken + taken - (costs.states[group] > best);
      costs.states[group] = best;
    }
    store(by_fork_[f].data(), taken);
    done = fork.first + fork.count;
  }
  advance(targets + done, count - done, bit_price, costs, steps_.data() + done);

  int16_t ends[64];
  std::memcpy(ends, costs.states, sizeof ends);
  int at = state.bits = int(std::min_element(ends, ends + 64) - ends);
  size_t end = count;
  for (size_t f = fork_count; f-- > 0;) {
    Fork& fork = forks[f];
    const size_t after = fork.first + fork.count;
    at = trace(steps_.data() + after, end - after, at, levels + after);
    fork.taken = by_fork_[f][at & 7] >> (7 - (at >> 3)) & 1;
    end = fork.first;
    at = trace(&(fork.taken ? fork_steps_ : steps_)[end], fork.count, at, levels + end);
  }
  trace(steps_.data(), end, at, levels);
}

}  // namespace cubesplit::coded
