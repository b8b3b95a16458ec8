// Takes out of each frame the phase, timing and gain that its receiver gave it.
#pragma once

#include "coded/transform/fft.h"
#include "prediction/subspace.h"

namespace cubesplit::prediction {

class Aligner {
 public:
  Aligner(int subcarriers, int paths);

  // Turns `frame` to the phase and timing that match `expected` best. Returns the slope taken out,
  // and leaves the factor for each subcarrier in `turns`.
  double match(Frame& frame, const Frame& expected, Frame& turns);

  // The caller does not say where subcarriers lie, and a gap such as DC bends a timing's phase
  // ramp. This regresses what the last `match` left on its slope. `error` is a subcarrier's power
  // about the expected.
  void learn_frequencies(double slope, double error);

  // The real inner products of the window's frames, by component.
  const Square<Doubles>& measure(const Window& window, const Subspace& subspace);

  // After `measure`: one Gauss-Newton step on the phases and timings of all frames together,
  // towards the greatest likelihood under `precision`. Matching each frame only to the past would
  // modulate the channel and widen its Doppler spectrum. Gains move too, if they have a variance.
  void refine(Window& window, const Subspace& subspace, const Square<Doubles>& precision,
              double gain_variance);

 private:
  struct Step {
    double phase, slope, log_gain;
  };

  double search_slope();
  void apply(Slot& slot, const Step& step);

  int subcarriers_;
  float half_width_;
  std::vector<Floats> frequencies_;      // from -1 to 1
  std::vector<Floats> frequency_steps_;  // not yet applied to the window
  std::vector<Floats> frequency_information_;
  double mean_slope_ = 0;

  int fft_size_;
  coded::Fft fft_;
  std::vector<coded::Quad> offsets_, spectrum_;
  Frame cross_, turns_, scratch_;
  Series<Frame> remainders_;
  Series<Coefficients> ramped_;  // of each frame times its frequencies
  Square<Doubles> gram_;
};

}  // namespace cubesplit::prediction
