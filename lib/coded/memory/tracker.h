// One step of a remembered stream: extrapolate it, add the correction that was sent, and keep
// the result. All in integers, and in the stream's eigenbasis.
#pragma once

#include "coded/memory/eigenbasis.h"

namespace cubesplit::coded {

// All that a body says about one stream that builds on its base.
struct Update {
  Gains gains;
  // The prediction's later rows are forgotten. But with no rows at all, it stands as it is.
  int rows = 0;
  int step_index = 0;
  std::vector<int32_t> levels;  // [row][column][real, imaginary]
};

class Tracker {
 public:
  Tracker(StreamState base, int distance);

  // Sets the velocity and the prediction.
  void predict(Gains gains);
  // The state that the update leaves, whose gains must be those last given to predict().
  StreamState advance(const Update& update) &&;

  // What a gain multiplies, in 4096ths.
  int64_t velocity_weight(int gain) const;
  int64_t correction_weight(int gain) const;

  // Its matrices are in the eigenbasis.
  const StreamState& base() const { return state_; }
  const Eigenbasis& basis() const { return basis_; }
  int distance() const { return distance_; }
  // The last correction, less where it was more likely noise than movement.
  const FixedMatrix& trend() const { return trend_; }
  const FixedMatrix& velocity() const { return velocity_; }
  const FixedMatrix& prediction() const { return prediction_; }

 private:
  int64_t time_ratio() const;

  StreamState state_;
  Eigenbasis basis_;
  int distance_;
  FixedMatrix trend_, velocity_, prediction_;
};

// The mean power in each row and column of a matrix, and in all of it.
struct MeanPowers {
  std::vector<int64_t> rows, columns;
  int64_t all = 0;

  explicit MeanPowers(const FixedMatrix& matrix);
};

}  // namespace cubesplit::coded
