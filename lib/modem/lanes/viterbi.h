// Soft Viterbi decoding of the (133, 171) code, with a stretch of the frame in each lane.
//
// A state is the last six bits, the oldest lowest. A path metric has 16 bits, and its lowest six
// name the state that the path was in when the present block of six steps began. Taking the smaller
// of two metrics thus records the decision for free, and tracing back costs one load per six bits.
#pragma once

#include "modem/kernel.h"
#include "simd/registers.h"

namespace cubesplit::modem {
namespace {

constexpr int kMetricLanes = 2 * kRegisterLanes;
// Metrics start a block within 12 soft bits of state 0's and move by 12 more: 24 x 21 < 2^9.
constexpr int kMostSoft = 21;

using Metrics = int16_t __attribute__((vector_size(2 * kMetricLanes)));
using LaneNumbers = uint16_t __attribute__((vector_size(2 * kMetricLanes)));

inline Metrics least(Metrics a, Metrics b) { return a < b ? a : b; }

// The encoder's two outputs when a zero follows this state.
constexpr int outputs_after(int state) {
  return __builtin_parity(state & 0133) | __builtin_parity(state & 0171) << 1;
}

// What each pair of outputs costs at one step.
struct BranchMetrics {
  Metrics of[4];
};

// Three steps of the eight states from 8 Group on, which stay among themselves for that long.
template <int Group, bool OpensBlock>
inline void three_steps(const Metrics* from, const BranchMetrics* branches, Metrics* to) {
  Metrics now[8];
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) {
    now[i] = from[8 * Group + i];
    if (OpensBlock) now[i] = (now[i] & int16_t{-kStates}) | static_cast<int16_t>(8 * Group + i);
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
  if constexpr (Group < 7) three_steps<Group + 1, OpensBlock>(from, branches, to);
}

// Reads soft bits step by step. Beyond its own run, a lane reads its neighbour's. Before the frame
// and after it the encoder is at rest, so there every bit is certainly zero.
class SoftReader {
 public:
  SoftReader(const Code& code, const Trellis& trellis, int first_step)
      : code_(code),
        trellis_(trellis),
        whole_runs_(trellis.steps / trellis.run),
        last_run_steps_(trellis.steps % trellis.run),
        shift_((first_step - trellis.run + 1) / trellis.run),
        in_run_(first_step - shift_ * trellis.run),
        symbol_(in_run_ / code.data_bits),
        in_symbol_(in_run_ % code.data_bits) {
    for (int lane = 0; lane < kMetricLanes; ++lane) lanes_[lane] = static_cast<uint16_t>(lane);
  }

  BranchMetrics next() {
    const auto live = static_cast<uint16_t>(whole_runs_ + (in_run_ < last_run_steps_ ? 1 : 0));
    const auto in_frame = LaneNumbers(lanes_ + static_cast<uint16_t>(shift_)) < live;
    const auto cost_of_one = [&](int output) {
      const ptrdiff_t row = symbol_ * (code_.coded_bits + 1) + code_.place[2 * in_symbol_ + output];
      Metrics cost;
      __builtin_memcpy(&cost, trellis_.soft + row * kMetricLanes + shift_, sizeof cost);
      return in_frame ? cost : Metrics{} + int16_t{kMostSoft * kStates};
    };
    const Metrics a = cost_of_one(0), b = cost_of_one(1);
    if (++in_symbol_ == code_.data_bits) {
      in_symbol_ = 0;
      ++symbol_;
    }
    if (++in_run_ == trellis_.run) {
      in_run_ = symbol_ = in_symbol_ = 0;
      ++shift_;
    }
    return {{Metrics{}, a, b, a + b}};
  }

 private:
  LaneNumbers lanes_{};
  const Code& code_;
  const Trellis& trellis_;
  int whole_runs_, last_run_steps_, shift_, in_run_, symbol_, in_symbol_;
};

inline Metrics* metrics_after(const Trellis& trellis, int block) {
  const ptrdiff_t slot = (block + kHistoryBlocks) % kHistoryBlocks;
  return reinterpret_cast<Metrics*>(trellis.history) + slot * kStates;
}

// Decides blocks [begin, end) along the best path after block `newest`.
inline void trace_back(const Trellis& trellis, int newest, int begin, int end, int lanes) {
  const Metrics* last = metrics_after(trellis, newest);
  Metrics best = last[0];
  for (int state = 1; state < kStates; ++state) best = least(best, last[state]);
  uint8_t states[kMetricLanes];
  for (int lane = 0; lane < kMetricLanes; ++lane) states[lane] = best[lane] & (kStates - 1);
  for (int block = newest - 1; block >= begin; --block) {
    if (block < end) {
      __builtin_memcpy(trellis.decided + ptrdiff_t{block} * kMetricLanes, states, sizeof states);
    }
    const Metrics* metrics = metrics_after(trellis, block);
    for (int lane = 0; lane < lanes; ++lane) {
      states[lane] = metrics[states[lane]][lane] & (kStates - 1);
    }
  }
}

inline void viterbi(const Code& code, const Trellis& trellis) {
  const int lanes = (trellis.steps + trellis.run - 1) / trellis.run;
  const int blocks = trellis.run / kMemory;
  const int depth = lanes > 1 ? code.depth : 2;  // a lone lane starts and ends at rest
  SoftReader reader(code, trellis, -depth * kMemory);
  Metrics* const before = metrics_after(trellis, -depth - 1);
  for (int state = 0; state < kStates; ++state) before[state] = Metrics{};
  for (int block = -depth, undecided = 0; undecided < blocks; ++block) {
    const Metrics* from = metrics_after(trellis, block - 1);
    BranchMetrics branches[kMemory];
    for (BranchMetrics& step : branches) step = reader.next();
    const Metrics reference = from[0] & int16_t{-kStates};
    for (Metrics& cost : branches[0].of) cost -= reference;
    Metrics halfway[kStates];
    three_steps<0, true>(from, branches, halfway);
    three_steps<0, false>(halfway, branches + 3, metrics_after(trellis, block));
    const int end = undecided + kTracebackWindow < blocks ? undecided + kTracebackWindow : blocks;
    if (block + 1 == end + depth) {
      trace_back(trellis, block, undecided, end, lanes);
      undecided = end;
    }
  }
}

}  // namespace
}  // namespace cubesplit::modem
