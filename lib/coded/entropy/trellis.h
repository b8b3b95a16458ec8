// The one trellis of the coded schemes: 64 states, each of which names the even or odd quantizer.
#pragma once

#include <array>

#include "coded/entropy/levels.h"

namespace cubesplit::coded {

// Ungerboeck's code with the parity checks 103 and 024 (octal), driven by a level's parity,
// which is that of floor((level + 1) / 2).
struct TrellisState {
  int bits = 0;

  int odd() const { return (bits >> 1 ^ bits >> 3) & 1; }
  void pass(int level) { bits = (bits << 1 & 63) | (((level + 1) >> 1 ^ bits ^ bits >> 5) & 1); }
};

// What the coder will expect of a level in the even and in the odd quantizer.
struct Curves {
  Curve of[2];
};

template <class Coder>
int code_level(Coder& coder, const LevelTables& tables, TrellisState& state, Curves curves,
               int level) {
  const int odd = state.odd();
  level = code_level(coder, tables, curves.of[odd], odd, level);
  state.pass(level);
  return level;
}

// A value to quantize, in levels.
struct Target {
  float value, weight;
  Curves curves;
};

// Other targets that may stand in for a run of them.
struct Fork {
  size_t first, count;
  const Target* targets;
  bool taken = false;
};

// The Viterbi search for the levels with the least weight * squared error + bit_price * bits.
class TrellisSearch {
 public:
  // A good length to search at once: it stays in the cache, and each end costs about a bit.
  static constexpr size_t kBlock = 4096;

  // Advances `state`. Forks come in rising order and do not overlap; each is marked if taken.
  void run(const Target* targets, size_t count, float bit_price, TrellisState& state,
           int32_t* levels, Fork* forks = nullptr, size_t fork_count = 0);

 private:
  struct Step {
    int16_t from_upper[8];  // per state: whether the better way in came from a state >= 32
    int32_t levels[4];      // the best of each branch, 2 * odd + parity
  };
  struct Costs;

  static void advance(const Target* targets, size_t count, float bit_price, Costs& costs,
                      Step* steps);
  // Returns the state from which `steps` lead to `state`.
  static int trace(const Step* steps, size_t count, int state, int32_t* levels);

  std::vector<Step> steps_, fork_steps_;
  std::vector<std::array<int16_t, 8>> by_fork_;  // per state: whether the fork was the better way
};

}  // namespace cubesplit::coded
