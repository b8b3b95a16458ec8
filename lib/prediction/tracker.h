// Follows a channel from frame to frame, and extrapolates it.
#pragma once

#include "prediction/alignment.h"
#include "prediction/fading.h"

namespace cubesplit::prediction {

// Frames have zeros on their invalid subcarriers, and a power of about 1 at the start.
class Tracker {
 public:
  Tracker(int subcarriers, int paths);

  void start(const Frame& frame, double time);

  struct Comparison {
    double distortion;  // of the frame against what was expected
    double surprise;    // its error, over the largest that is plausible
  };
  // Holds a frame against the forecast for its time. It leaves no trace until `accept`.
  Comparison compare(const Frame& frame, double time);
  void accept();

  // How a forecast is likely to do beside the last frame itself.
  enum class Prospect { worse, fair, far_better };
  // The channel at `time`, with the phase, timing and gain of the last frame accepted.
  Prospect forecast(double time, Frame& out);
  // Stops following these subcarriers, until a frame has them again.
  void drop(const std::vector<int>& subcarriers);
  // Whether the channel at `time` still has to do with the frames so far.
  [[nodiscard]] bool reaches(double time) const {
    return frames() == 1 || (frames() > 1 && time - window_.newest().time < 2 * model_.reach());
  }

  [[nodiscard]] int frames() const { return window_.size(); }

 private:
  Filter extrapolate(double time, Frame& out);
  void match_gain();
  void fill_gaps();
  [[nodiscard]] bool is_live(int subcarrier) const { return live_.at(0, subcarrier).real() > 0; }

  int subcarriers_;
  Window window_;
  Subspace subspace_;
  FadingModel model_;
  Aligner aligner_;
  Frame live_;
  Frame restoring_;  // undoes the alignment of the last frame accepted

  // Of the frame being compared.
  Slot incoming_;
  std::vector<bool> valid_;
  Frame turns_, expected_, innovation_;
  Coefficients coefficients_;
  struct Errors {
    double total = 0;     // per subcarrier
    double relative = 0;  // within the subspace, over the frame's energy
    double gain = 0;      // the square of the logarithm
    double excess = 0;    // within the subspace, over the model's variance
  };
  Errors errors_, usual_;
  bool resting_ = false;  // whether the last frame was taken without a new fit
  double gain_variance_ = 0;
  double log_gain_ = 0;  // the mean of the frames'
};

}  // namespace cubesplit::prediction
