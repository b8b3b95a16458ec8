// Decides, frame by frame, whether the tracker's forecast is better than the last estimate.
//
// The tuned constants in this folder were found by sweeping them over simulated channels: clusters,
// Rayleigh taps and a steady path among moving ones, at 0 to 20 Hz, 0 to 40 dB and 1 to 15 ms a
// frame.
#pragma once

#include <optional>

#include "prediction/tracker.h"

namespace cubesplit::prediction {

// Channels are (subcarriers, paths) arrays. Times must rise.
class Predictor {
 public:
  Predictor(int subcarriers, int paths);

  void update(const Complex* channel, double time);
  void predict(double time, Complex* channel);

  [[nodiscard]] size_t entries() const { return static_cast<size_t>(subcarriers_) * last_.paths(); }
  // The distortion of recent predictions against the estimates that followed, or 0 before any.
  [[nodiscard]] double error() const;

 private:
  // Fills `frame_` at a power of 1, and returns the root of its own, or 0 if nothing is valid.
  double read(const Complex* channel);
  void restart(const Frame& frame, double level, double time);
  void track(double level, double time);
  // Carries invalid subcarriers over from earlier frames, for a while.
  void bridge();
  void score(double time);
  // Fills `frame_` and returns true, if the tracker is to be believed about that time.
  bool forecast(double time);
  [[nodiscard]] bool trusted() const { return earned_ && !doubted_; }

  int subcarriers_;
  Tracker tracker_;
  double tracker_level_ = 0;
  Frame frame_, scratch_;
  std::vector<int> missed_;  // by subcarrier: how many frames in a row lacked it
  std::vector<int> lost_;    // the subcarriers that too many did

  Frame last_;     // the last estimate
  Frame bridged_;  // the same, with earlier values where it is invalid
  double last_level_ = 0;
  double last_time_ = 0;
  bool doubted_ = false;  // whether the tracker refused it

  // Running moments of the tracker's lead over the last estimate, from -1 to 1, at each new one.
  double lead_ = 0;
  double lead_squared_ = 0;
  bool earned_ = false;  // trust, by that lead

  Frame promised_;  // a prediction that waits to be scored
  std::optional<double> promised_time_;
  std::array<double, 8> scores_{};  // a ring: a running mean would long remember the first frames
  size_t scored_ = 0;
};

}  // namespace cubesplit::prediction
