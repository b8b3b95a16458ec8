// Quantizes one stream in one basis, at any step.
#pragma once

#include "coded/wideband/gauge.h"
#include "coded/wideband/spectrum.h"

namespace cubesplit::coded {

// What a bit is worth, in squared levels.
constexpr double kSpectrumBitPrice = 0.3;

class SpectrumEncoder {
 public:
  // The gauge's columns are `beams` in C order. The pivots are chosen for about this `step`.
  SpectrumEncoder(Gauge gauge, const Beams& beams, float step, const Network& network);

  // Fills `spectrum`, and returns the sum of the vectors' distortions.
  double quantize(float step, int rows, Spectrum& spectrum);
  int choose_rows(float step) const;

 private:
  int choose_pivots(float step) const;
  float place_peak(float step, Spectrum& spectrum) const;

  Gauge gauge_;
  Beams beams_;
  int cell_, pivots_ = 0;
  Scan scan_;
  const Network* network_;
  TrellisSearch trellis_;
  std::vector<Target> targets_;
};

}  // namespace cubesplit::coded
