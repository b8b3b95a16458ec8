#include "modem/frame_detector.h"

#include <algorithm>
#include <cmath>

#include "modem/phasor.h"

namespace cubesplit::modem {
namespace {

// Noise passes this squared similarity, over the number of independent samples, once in e^10 cells.
constexpr double kFalseAlarmExponent = 10;
// Other signals are alike on all antennas, so more antennas do not average them away.
constexpr double kLeastThreshold = 0.18;

}  // namespace

FrameDetector::FrameDetector(const Numerology& numerology, int antennas)
    : window_(numerology.fft_len() * 5 / 2 / kDetectorCell - 1) {
  // The filter against DC leaves two independent samples in three.
  const double independent = static_cast<double>(window_) * kDetectorCell * antennas * 2 / 3;
  threshold_ = std::max(std::sqrt(kFalseAlarmExponent / independent), kLeastThreshold);
  restart(0);
}

int64_t FrameDetector::oldest_needed() const {
  return peak_ ? peak_->start : position_ - static_cast<int64_t>(window_) * kDetectorCell;
}

void FrameDetector::restart(int64_t position) {
  // A multiple of the cell, so that the kernel's loads are aligned.
  position_ = (position + kDetectorHistory + kDetectorCell - 1) / kDetectorCell * kDetectorCell;
  cells_.assign(window_, {});
  sums_ = {};
  peak_.reset();
}

void FrameDetector::scan(const SampleBuffer& buffer, std::deque<Detection>& found) {
  thread_local Scratch<float> scratch;
  const auto cells = static_cast<int>((buffer.end() - position_) / kDetectorCell);
  if (cells <= 0) return;
  float* sums = scratch.take(size_t{4} * cells);
  kernel().correlate(floats(buffer.at(position_)), buffer.antennas(), cells, sums);
  for (int cell = 0; cell < cells; ++cell, sums += 4) step({{sums[0], sums[1]}, sums[2]}, found);
}

inline void FrameDetector::step(const Sums& cell, std::deque<Detection>& found) {
  position_ += kDetectorCell;
  if (++newest_ == window_) newest_ = 0;
  const Sums oldest = cells_[newest_];
  cells_[newest_] = cell;
  sums_.correlation += cell.correlation - oldest.correlation;
  sums_.energy += cell.energy - oldest.energy;
  if (newest_ == 0) {  // or a loud burst's rounding errors would stay for ever
    sums_ = {};
    for (const Sums& held : cells_) {
      sums_.correlation += held.correlation;
      sums_.energy += held.energy;
    }
  }
  const double power = std::norm(sums_.correlation);
  const double energy = sums_.energy + (oldest.energy - cell.energy) / 2;  // of both factors
  if (energy > 0 && power > threshold_ * threshold_ * energy * energy &&
      (!peak_ || power > peak_power_)) {
    const int64_t start = position_ - static_cast<int64_t>(window_ + 1) * kDetectorCell;
    peak_ = {start, cycles_of(sums_.correlation) / kDetectorCell, std::sqrt(power) / energy};
    peak_power_ = power;
    peak_age_ = 0;
  } else if (peak_ && ++peak_age_ == window_) {
    // The long training has no such period. A tone goes on having it.
    if (power < peak_power_ / 2) found.push_back(*peak_);
    peak_.reset();
  }
}

}  // namespace cubesplit::modem
