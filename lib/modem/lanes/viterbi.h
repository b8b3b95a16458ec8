// Soft Viterbi decoding of the (133, 171) code, with a stretch of the frame in each lane.
//
// A state is the last six bits, the oldest lowest. A path metric has 16 bits, and its lowest six
// name the state that the path was in when the present block of six steps began. Taking the smaller
// of two metrics thus records the decision for free, and tracing back costs one load per six bits.
#pragma once

#include "modem/lanes/soft_bits.h"

namespace cubesplit::modem {
namespace {

inline Metrics least(Metrics a, Metrics b) { return a < b ? a : b; }

// The encoder's two outputs when a zero follows this state.
constexpr int outputs_after(int state) {
  return __builtin_parity(state & 0133) | __builtin_parity(state & 0171) << 1;
}

// Three steps of the eight states from 8 Group on, which stay among themselves for that long.
template <int Group, bool OpensBlock>
inline void three_steps(const Metrics* from, const Metrics* labels, const BranchMetrics* branches,
                        Metrics* to) {
  Metrics now[8];
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) {
    now[i] = from[8 * Group + i];
    if (OpensBlock) now[i] = (now[i] & int16_t{-kStates}) | labels[8 * Group + i];
  }
#pragma GCC unroll 3
  for (int step = 0; step < 3; ++step) {
    const auto extend = [&](Metrics path, int outputs) {
      const bool costs_nothing = outputs == 0 && !(OpensBlock && step == 0);
      return costs_nothing ? path : path + branches[step].of[outputs];
    };
    Metrics next[8];
#pragma GCC unroll 4
    for (int pair = 0; pair < 4; ++pair) {
      const int i = 2 * pair, old_bits = 3 - step;
      const int state =
          (i & ((1 << old_bits) - 1)) | Group << old_bits | (i >> old_bits) << (kMemory - step);
      const int outputs = outputs_after(state);
      next[pair] = least(extend(now[i], outputs), extend(now[i + 1], outputs ^ 3));
      next[pair + 4] = least(extend(now[i], outputs ^ 3), extend(now[i + 1], outputs));
    }
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) now[i] = next[i];
  }
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) to[Group + 8 * i] = now[i];
  if constexpr (Group < 7) three_steps<Group + 1, OpensBlock>(from, labels, branches, to);
}

inline Metrics* metrics_after(const DecoderMemory& memory, int block) {
  const ptrdiff_t slot = (block + kHistoryBlocks) % kHistoryBlocks;
  return reinterpret_cast<Metrics*>(memory.history) + slot * kStates;
}

// Decides blocks [begin, end) along the best path after block `newest`.
__attribute__((noinline)) inline void trace_back(const DecoderMemory& memory, int newest, int begin,
                                                 int end, int lanes) {
  const Metrics* last = metrics_after(memory, newest);
  Metrics best = last[0];
  for (int state = 1; state < kStates; ++state) best = least(best, last[state]);
  uint8_t states[kMetricLanes];
  for (int lane = 0; lane < kMetricLanes; ++lane) states[lane] = best[lane] & (kStates - 1);
  for (int block = newest - 1; block >= begin; --block) {
    if (block < end) {
      __builtin_memcpy(memory.decided + ptrdiff_t{block} * kMetricLanes, states, sizeof states);
    }
    const Metrics* metrics = metrics_after(memory, block);
    for (int lane = 0; lane < lanes; ++lane) {
      states[lane] = metrics[states[lane]][lane] & (kStates - 1);
    }
  }
}

inline void decode(const Band& band, const Code& code, const Symbols& symbols,
                   const DecoderMemory& memory) {
  const int lanes = (symbols.steps + symbols.run - 1) / symbols.run;
  const int blocks = symbols.run / kMemory;
  const int depth = lanes > 1 ? code.depth : 2;  // a lone lane starts and ends at rest
  SoftReader reader(band, code, symbols, memory.soft, -depth * kMemory);
  Metrics* const before = metrics_after(memory, -depth - 1);
  Metrics labels[kStates];  // a load is free where a broadcast would take an adder's turn
  for (int state = 0; state < kStates; ++state) {
    before[state] = Metrics{};
    labels[state] = Metrics{} + static_cast<int16_t>(state);
  }
  for (int block = -depth, undecided = 0; undecided < blocks; ++block) {
    const Metrics* from = metrics_after(memory, block - 1);
    BranchMetrics branches[kMemory];
    for (BranchMetrics& step : branches) step = reader.next();
    const Metrics reference = from[0] & int16_t{-kStates};
    for (Metrics& cost : branches[0].of) cost -= reference;
    Metrics halfway[kStates];
    three_steps<0, true>(from, labels, branches, halfway);
    three_steps<0, false>(halfway, labels, branches + 3, metrics_after(memory, block));
    const int end = undecided + kTracebackWindow < blocks ? undecided + kTracebackWindow : blocks;
    if (block + 1 == end + depth) {
      trace_back(memory, block, undecided, end, lanes);
      undecided = end;
    }
  }
}

}  // namespace
}  // namespace cubesplit::modem
