// One channel estimate, laid out for vector instructions.
#pragma once

#include <algorithm>
#include <vector>

#include "prediction/lanes.h"

namespace cubesplit::prediction {

// A row of subcarriers for each path between two antennas. Rows are padded with zeros.
class Frame {
 public:
  Frame() = default;
  Frame(int subcarriers, int paths)
      : paths_(paths),
        width_((subcarriers + kLanes - 1) / kLanes),
        data_(static_cast<size_t>(paths) * width_) {}

  [[nodiscard]] int paths() const { return paths_; }
  [[nodiscard]] int width() const { return width_; }  // vectors in a row
  [[nodiscard]] int size() const { return paths_ * width_; }

  Complexes* row(int path) { return &data_[static_cast<size_t>(path) * width_]; }
  [[nodiscard]] const Complexes* row(int path) const {
    return &data_[static_cast<size_t>(path) * width_];
  }
  Complexes& operator[](int index) { return data_[index]; }
  const Complexes& operator[](int index) const { return data_[index]; }

  [[nodiscard]] Complex at(int path, int subcarrier) const {
    return row(path)[subcarrier / kLanes].at(subcarrier % kLanes);
  }
  void set(int path, int subcarrier, Complex value) {
    row(path)[subcarrier / kLanes].set(subcarrier % kLanes, value);
  }

  void clear() { data_.assign(data_.size(), {}); }
  void clear(int subcarrier) {
    for (int path = 0; path < paths_; ++path) set(path, subcarrier, 0);
  }

  template <class Wide = Registers<kNarrow>>
  void add(const Frame& other, float weight, Wide wide = {}) {
    Complexes* to = data_.data();
    const Complexes* from = other.row(0);
    for (int i = 0, count = size(); i < count; ++i) wide(to[i]) += wide(from[i]) * weight;
  }

  // Multiplies every row by the one row of `gains`.
  template <class Wide = Registers<kNarrow>>
  void multiply(const Frame& gains, Wide wide = {}) {
    const Complexes* factors = gains.row(0);
    for (int path = 0; path < paths_; ++path) {
      Complexes* values = row(path);
      for (int i = 0, count = width_; i < count; ++i)
        wide(values[i]) = wide(values[i]) * wide(factors[i]);
    }
  }

 private:
  int paths_ = 0;
  int width_ = 0;
  std::vector<Complexes> data_;
};

// The real part of a^H b.
template <class Wide = Registers<kNarrow>>
float real_inner(const Frame& a, const Frame& b, Wide wide = {}) {
  std::array<typename Wide::Complexes, 2> totals;  // two, to hide the additions' latency
  const auto add = [&](auto& total, int i) {
    total.re += wide(a[i]).re * wide(b[i]).re;
    total.im += wide(a[i]).im * wide(b[i]).im;
  };
  for (int i = 0; i + 1 < a.size(); i += 2) {
    add(totals[0], i);
    add(totals[1], i + 1);
  }
  if (a.size() % 2 == 1) add(totals[0], a.size() - 1);
  return sum(totals[0].re + totals[0].im + totals[1].re + totals[1].im);
}

// The mean squared chordal distance, over the subcarriers that both have. It is blind to a gain on
// each subcarrier, and 1 if they have none in common.
inline double distortion(const Frame& a, const Frame& b) {
  double total = 0;
  int count = 0;
  for (int i = 0; i < a.width(); ++i) {
    Complexes cross;
    Floats power_a;
    Floats power_b;
    for (int path = 0; path < a.paths(); ++path) {
      cross += inner(a.row(path)[i], b.row(path)[i]);
      power_a += inner(a.row(path)[i], a.row(path)[i]).re;
      power_b += inner(b.row(path)[i], b.row(path)[i]).re;
    }
    const Doubles re = Doubles::of(cross.re);
    const Doubles im = Doubles::of(cross.im);
    const Doubles powers = Doubles::of(power_a) * Doubles::of(power_b);
    const Doubles alike = (re * re + im * im) / powers;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (powers[lane] > 0) {
        total += 1 - alike[lane];
        ++count;
      }
    }
  }
  constexpr double kRounding = 1e-7;
  return count > 0 ? std::max(total / count, kRounding) : 1;
}

}  // namespace cubesplit::prediction
