// The frames that the predictor remembers.
#pragma once

#include <algorithm>

#include "prediction/frame.h"

namespace cubesplit::prediction {

// A channel is split into its strongest delay components and the remainder, a lane each.
constexpr int kRank = kLanes - 1;
constexpr int kRemainder = kRank;
// Slots in the window. The time of an update grows with its square and cube.
constexpr int kWindow = 16;

// By slot, and by pair of slots.
template <class Item>
using Series = std::array<Item, kWindow>;
template <class Item>
using Square = Series<Series<Item>>;

// The components of a frame: a vector for each band and path.
using Coefficients = std::vector<Complexes>;

// One estimate, or the mean of several neighbours, with its phase, timing and gain taken out.
struct Slot {
  Frame frame;
  Coefficients coefficients;
  double time = 0;
  double time_variance = 0;  // of the estimates in it
  double estimates = 1;
  double slope = 0;     // taken out, in radians per subcarrier
  double log_gain = 0;  // taken out
};

// Oldest first.
class Window {
 public:
  Window(int subcarriers, int paths) {
    for (Slot& slot : slots_) slot.frame = Frame(subcarriers, paths);
  }

  [[nodiscard]] int size() const { return size_; }
  Slot& operator[](int index) { return slots_[index]; }
  const Slot& operator[](int index) const { return slots_[index]; }
  [[nodiscard]] const Slot& newest() const { return slots_[size_ - 1]; }
  [[nodiscard]] double span() const { return newest().time - slots_[0].time; }

  void clear() { size_ = 0; }

  // Swaps `slot` in. A full window first merges its two closest slots, if the variance of their
  // times, times the root of their number, stays below `blur`; otherwise it drops the oldest. So it
  // reaches back as far as the channel is coherent, however often that is sounded.
  void push(Slot& slot, double blur) {
    if (size_ == kWindow) {
      const int freed = merge_closest(blur);
      std::rotate(slots_.begin() + freed, slots_.begin() + freed + 1, slots_.end());
      --size_;
    }
    std::swap(slots_[size_++], slot);
  }

 private:
  // Noise falls no further once this many share a slot, and what is older than the window is gone.
  static constexpr double kMostMerged = 32;
  // Among even soundings the oldest merge first, whatever the rounding of their times.
  static constexpr double kClearlyCloser = 0.9;

  static double merged_variance(const Slot& a, const Slot& b) {
    const double share = a.estimates / (a.estimates + b.estimates);
    const double apart = b.time - a.time;
    return share * a.time_variance + (1 - share) * (b.time_variance + share * apart * apart);
  }

  // Returns the slot that is no longer needed.
  int merge_closest(double blur) {
    int best = 0;
    for (int i = 1; i + 2 < size_; ++i) {
      if (merged_variance(slots_[i], slots_[i + 1]) <
          kClearlyCloser * merged_variance(slots_[best], slots_[best + 1])) {
        best = i;
      }
    }
    const Slot& older = slots_[best];
    Slot& newer = slots_[best + 1];
    const double estimates = older.estimates + newer.estimates;
    const double variance = merged_variance(older, newer);
    if (estimates > kMostMerged || variance * std::sqrt(estimates) > blur) return 0;
    const auto share = static_cast<float>(older.estimates / estimates);
    for (int i = 0; i < newer.frame.size(); ++i) {
      newer.frame[i] += (older.frame[i] - newer.frame[i]) * share;
    }
    for (size_t i = 0; i < newer.coefficients.size(); ++i) {
      newer.coefficients[i] += (older.coefficients[i] - newer.coefficients[i]) * share;
    }
    newer.time += (older.time - newer.time) * share;
    newer.slope += (older.slope - newer.slope) * share;
    newer.log_gain += (older.log_gain - newer.log_gain) * share;
    newer.time_variance = variance;
    newer.estimates = estimates;
    return best;
  }

  Series<Slot> slots_;
  int size_ = 0;
};

}  // namespace cubesplit::prediction
