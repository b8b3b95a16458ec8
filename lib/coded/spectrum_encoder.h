// Quantizes one stream in one basis, at any step.
#pragma once

#include "coded/gauge.h"
#include "coded/spectrum.h"

namespace cubesplit::coded {

// What a bit is worth, in squared levels.
double bit_price();

class SpectrumEncoder {
 public:
  // The gauge's columns are `beams` in C order.
  SpectrumEncoder(Gauge gauge, const Beams& beams, int gap_rule, const Network& network);

  // Fills `spectrum`, and returns the sum of the vectors' distortions.
  double quantize(float step, Spectrum& spectrum);
  // Moves the free gains towards the result of the last quantize().
  void refit() { gauge_.fit(last_step_, 1.5f); }

  int choose_pivots(float step) const;

  int pivots = 1;
  float row_price = 1;

 private:
  int choose_rows(float step) const;
  float place_peak(float step, Spectrum& spectrum) const;

  Gauge gauge_;
  Beams beams_;
  int gap_rule_, cell_;
  Scan scan_;
  const Network* network_;
  TrellisSearch trellis_;
  std::vector<Target> targets_;
  float last_step_ = 1;
};

}  // namespace cubesplit::coded
