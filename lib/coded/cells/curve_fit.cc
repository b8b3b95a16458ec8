#include "coded/cells/curve_fit.h"

#include <optional>

#include "coded/lanes.h"

namespace cubesplit::coded {
namespace {

// What each curve would spend on a report's levels.
class Bill {
 public:
  explicit Bill(const Cells& report) : report_(report), usual_scale_(report.usual_scale()) {}

  float bits(Curve curve) {
    const int shift = curve.shift();
    const Tally& tally = tallies_[shift] ? *tallies_[shift] : count(shift);
    F32 total = {};
    for (int odd = 0; odd < 2; ++odd) {
      const float* bits = tables_.of(curve, odd).bits;
      for (int i = 0; i <= kEscape; i += 4)
        total +=
            __builtin_convertvector(load<I32>(tally.counts[odd] + i), F32) * load<F32>(bits + i);
    }
    return sum(total) + tally.plain_bits + 2 * bit_length(std::abs(curve.scale - usual_scale_));
  }

 private:
  struct Tally {
    int32_t counts[2][kEscape + 1] = {};
    float plain_bits = 0;  // low bits and escapes
  };

  const Tally& count(int shift) {
    Tally& tally = tallies_[shift].emplace(Tally{});
    int64_t plain_bits = shift * int64_t(report_.levels.size());
    TrellisState state;
    for (int32_t level : report_.levels) {
      const int rank =
          std::max(level_index(level) - (shift ? (level < 0) | state.odd() : 0), 0) >> shift;
      ++tally.counts[state.odd()][std::min(rank, kEscape)];
      if (rank >= kEscape) plain_bits += 2 * bit_length(rank - kEscape + 1) - 1;
      state.pass(level);
    }
    tally.plain_bits = plain_bits;
    return tally;
  }

  const Cells& report_;
  const int usual_scale_;
  const LevelTables& tables_ = LevelTables::get();
  std::optional<Tally> tallies_[Curve{0, kScales - 1}.shift() + 1];
};

// Walks downhill to the curve that codes the levels in the fewest bits.
void walk_to_best(Cells& report) {
  Bill bill(report);
  float least = bill.bits(report.curve);
  for (bool moved = true; std::exchange(moved, false);) {
    const Curve at = report.curve;
    for (int shape = std::max(at.shape - 1, 0); shape < std::min(at.shape + 2, kShapes); ++shape)
      for (int scale = std::max(at.scale - 2, 0); scale < std::min(at.scale + 3, kScales);
           ++scale) {
        const Curve curve = {uint8_t(shape), uint8_t(scale)};
        if (const float bits = bill.bits(curve); bits < least) {
          least = bits;
          report.curve = curve;
          moved = true;
        }
      }
  }
}

bool disc_saves_bits(const Cells& report) {
  const LevelTables& tables = LevelTables::get();
  const ImaginaryCurves imaginary(report.curve, true);
  const auto bits = [&](Curve curve, int odd, int level) {
    const int shift = curve.shift();
    return shift + tables.of(curve, odd).bits[std::min(level_index(level) >> shift, kEscape)];
  };
  TrellisState state;
  double saved = 0;
  for (size_t i = 0; i < report.levels.size(); i += 2) {
    const int real = report.levels[i], level = report.levels[i + 1];
    state.pass(real);
    saved +=
        bits(report.curve, state.odd(), level) - bits(imaginary.after(real), state.odd(), level);
    state.pass(level);
  }
  return saved > 0;
}

}  // namespace

void fit_curve(Cells& report) {
  walk_to_best(report);
  report.in_disc = report.curve.shape > kBellShape && disc_saves_bits(report);
}

}  // namespace cubesplit::coded
