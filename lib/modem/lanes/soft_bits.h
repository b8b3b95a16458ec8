// From equalized carriers to what each branch of the trellis costs.
#pragma once

#include "modem/lanes/row.h"

namespace cubesplit::modem {
namespace {

constexpr int kMetricLanes = 2 * kRegisterLanes;
// Metrics start a block within 12 soft bits of state 0's and move by 12 more: 24 x 21 < 2^9.
constexpr int kMostSoft = 21;

using Metrics = int16_t __attribute__((vector_size(2 * kMetricLanes)));
using LaneNumbers = uint16_t __attribute__((vector_size(2 * kMetricLanes)));

// What each pair of outputs costs at one step.
struct BranchMetrics {
  Metrics of[4];
};

inline void store_soft(int16_t* to, FloatRegister favours_one) {
  using Half = int16_t __attribute__((vector_size(2 * kRegisterLanes)));
  constexpr float kRounder = 0x1.8p23F;  // leaves the nearest integer in the low bits
  const FloatRegister most = FloatRegister{} + kMostSoft;
  const FloatRegister rounded = kRounder - larger(smaller(favours_one, most), -most);
  const Half cost = __builtin_convertvector(IntRegister(WordRegister(rounded) << kMemory), Half);
  __builtin_memcpy(to, &cost, sizeof cost);
}

// Max-log likelihood ratios of one Gray-coded axis, on which the points are odd multiples of
// `unit`.
inline int16_t* demap_axis(FloatRegister x, FloatRegister unit, int bits, int16_t* soft) {
  FloatRegister boundary = unit * static_cast<float>(1 << (bits - 1));
  for (int bit = 0; bit < bits; ++bit, soft += kMetricLanes, boundary *= 0.5F) {
    store_soft(soft, x);
    x = boundary - FloatRegister(IntRegister(x) & INT32_MAX);
  }
  return soft;
}

// Writes the soft bits of one group into one half of each row.
inline void demap(const Band& band, const Code& code, const Symbols& symbols, ptrdiff_t group,
                  int16_t* soft) {
  const Row* const points = as_rows(symbols.points) + group * band.carriers;
  const Row* const corrections = as_rows(symbols.corrections) + group * kCorrectionRows;
  const float *drift = symbols.drift, *reliability = symbols.reliability;
  Row phasor = corrections[kLowestCarrier];
  const Row step = corrections[kNextCarrier];
  const FloatRegister progress = corrections[kProgress].re;
  const int axis_bits = (code.bits_per_carrier + 1) / 2;
  for (ptrdiff_t k = 0; k < band.carriers; ++k, phasor = phasor * step) {
    if (band.numbers[k] == 1) phasor = phasor * step;  // past DC
    if (band.is_pilot[k] != 0) continue;
    // Matching the gain, where dividing by it would do, also weights each lane by its power.
    const Row matched = {1 + progress * drift[2 * k], progress * -drift[2 * k + 1]};
    const Row point = points[k] * phasor * matched;
    const FloatRegister unit = (matched.re * matched.re + matched.im * matched.im) * reliability[k];
    const float scale = reliability[k] / code.half_distance;
    soft = demap_axis(point.re * scale, unit, axis_bits, soft);
    if (code.bits_per_carrier > 1) soft = demap_axis(point.im * scale, unit, axis_bits, soft);
  }
  store_soft(soft, FloatRegister{});  // stands for every punctured bit
}

// Gives the branch metrics step by step, and demaps a symbol when it is reached, so that its soft
// bits are still in the cache. Beyond its own run, a lane reads its neighbour's. Before the field
// and after it the encoder is at rest, so there every bit is certainly zero.
class SoftReader {
 public:
  SoftReader(const Band& band, const Code& code, const Symbols& symbols, int16_t* soft,
             int first_step)
      : band_(band), code_(code), symbols_(symbols), soft_(soft), step_(first_step) {
    for (int lane = 0; lane < kMetricLanes; ++lane) lanes_[lane] = static_cast<uint16_t>(lane);
  }

  BranchMetrics next() {
    if (steady_ == 0) move_on();
    const auto cost_of_one = [&](ptrdiff_t row) {
      Metrics cost;
      __builtin_memcpy(&cost, soft_ + row * kMetricLanes + shift_, sizeof cost);
      return (cost & in_field_) | at_rest_;
    };
    const Metrics a = cost_of_one(place_[0]), b = cost_of_one(place_[1]);
    place_ += 2;
    --steady_;
    return {{Metrics{}, a, b, a + b}};
  }

 private:
  // To a stretch of steps in which no lane meets a new symbol or the field's end.
  __attribute__((noinline)) void move_on() {
    const int run = symbols_.run;
    shift_ = (step_ < 0 ? step_ - run + 1 : step_) / run;
    const int in_run = step_ - shift_ * run, last_steps = symbols_.steps % run;
    const int symbol = in_run / code_.data_bits, in_symbol = in_run % code_.data_bits;
    const int to_end = (in_run < last_steps ? last_steps : run) - in_run;
    steady_ = code_.data_bits - in_symbol < to_end ? code_.data_bits - in_symbol : to_end;
    step_ += steady_;
    place_ = code_.place + ptrdiff_t{2} * in_symbol;
    const auto live = static_cast<uint16_t>(symbols_.steps / run + (in_run < last_steps ? 1 : 0));
    in_field_ = LaneNumbers(lanes_ + static_cast<uint16_t>(shift_)) < live;
    at_rest_ = ~in_field_ & int16_t{kMostSoft * kStates};
    if (symbol == demapped_) return;
    demapped_ = symbol;
    for (ptrdiff_t half = 0; half < 2 && half * kRegisterLanes * run < symbols_.steps; ++half) {
      demap(band_, code_, symbols_, ptrdiff_t{2} * symbol + half, soft_ + half * kRegisterLanes);
    }
  }

  LaneNumbers lanes_{};
  Metrics in_field_{}, at_rest_{};
  const Band& band_;
  const Code& code_;
  const Symbols& symbols_;
  int16_t* soft_;
  const uint16_t* place_ = nullptr;
  int step_, steady_ = 0, shift_ = 0, demapped_ = -1;
};

}  // namespace
}  // namespace cubesplit::modem
