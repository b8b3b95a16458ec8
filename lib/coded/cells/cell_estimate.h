// What the cell mode would spend, so that the wideband encoder need not always try it.
#pragma once

#include "coded/cells/charts.h"
#include "coded/lanes.h"

namespace cubesplit::coded {

class CellEstimate {
 public:
  CellEstimate(const Complex* x, size_t count, int antennas)
      : count_(count), antennas_(antennas), powers_((count * antennas + 3) / 4 * 4) {
    for (size_t first = 0; first < count * antennas; first += antennas) {
      for (int i = 0; i < antennas; ++i) powers_[first + i] = std::norm(x[first + i]);
      float& cell = powers_[first + strongest(x + first, antennas)];
      outside_ += (1.0 - cell) / count;
      cell = 0;
    }
  }

  // Close for coordinates of like size, and too high for others.
  double likely_bits(double distortion) const {
    const auto per_vector = [&](double energy) {
      return (antennas_ - 1) * std::log2(std::max(energy / (distortion + 1e-30), 1.0));
    };
    return 8 + count_ * std::min(per_vector(1 - 1.0 / antennas_),
                                 per_vector(outside_) + std::log2(antennas_));
  }

  // As if the size of each coordinate were known, which also holds for sparse vectors.
  double fewest_bits(double distortion) const {
    const float gain = (antennas_ - 1) / (distortion + 1e-20) / 2;
    double bits = 0;
    for (size_t i = 0; i < powers_.size(); i += 4)
      bits += sum(rough_log2(1 + load<F32>(&powers_[i]) * gain));
    return std::min(bits + count_ * std::log2(antennas_), 0.85 * likely_bits(distortion));
  }

 private:
  size_t count_;
  int antennas_;
  std::vector<float> powers_;  // of the coefficients, with 0 for each cell
  double outside_ = 0;         // the mean energy outside the cell
};

}  // namespace cubesplit::coded
