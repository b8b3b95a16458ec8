#include "prediction/subspace.h"

#include <cmath>

namespace cubesplit::prediction {
namespace {

// Seven components in 64 subcarriers hold delays of up to a tenth of a symbol. Half as many
// subcarriers gain 1 dB on longer delays, and lose 1 dB on these.
constexpr int kBandVectors = 64 / kLanes;
// The share of the covariance that outlives a frame. More suits fast channels, and less slow ones.
constexpr float kSubspaceMemory = 0.8F;
constexpr float kSeedLevel = 1e-6F;

Complex inner_product(const Complexes* a, const Complexes* b, int count) {
  Complexes total;
  for (int i = 0; i < count; ++i) total += inner(a[i], b[i]);
  return sum(total);
}

// Returns the length that it had.
float normalize(Complexes* vector, int count) {
  const float length = std::sqrt(inner_product(vector, vector, count).real());
  const float factor = length > 0 ? 1 / length : 0;
  for (int i = 0; i < count; ++i) vector[i] = vector[i] * factor;
  return length;
}

}  // namespace

Subspace::Subspace(int subcarriers, int paths)
    : paths_(paths),
      basis_(subcarriers, kRank),
      by_subcarrier_(static_cast<size_t>(basis_.width()) * kLanes),
      seeds_(subcarriers, kRank) {
  const int width = basis_.width();
  const int bands = (width + kBandVectors - 1) / kBandVectors;
  for (int i = 0; i < bands; ++i)
    bands_.push_back({width * i / bands, width * (i + 1) / bands, {}});
  const double period = std::clamp(subcarriers, kRank, kBandVectors * kLanes);
  for (int component = 0; component < kRank; ++component) {
    const int delay = component % 2 == 0 ? -component / 2 : (component + 1) / 2;
    for (int k = 0; k < subcarriers; ++k) {
      seeds_.set(component, k, Complex(std::polar(1.0, -2 * M_PI * delay * k / period)));
    }
  }
}

void Subspace::forget() {
  basis_.clear();
  by_subcarrier_.assign(by_subcarrier_.size(), {});
}

void Subspace::learn(Window& window, const Frame& live) {
  dimensions_ = {};
  run_fastest([&](auto wide) {
    size_t first = 0;
    for (Band& band : bands_) {
      for (int i = band.begin; i < band.end; ++i) {
        std::array<typename decltype(wide)::Complexes, kRank> totals;
        for (int t = 0; t < window.size(); ++t) {
          const Slot& slot = window[t];
          for (int path = 0; path < paths_; ++path) {
            const auto values = wide(slot.frame.row(path)[i]) * static_cast<float>(slot.estimates);
            const Complexes& weights = slot.coefficients[first + path];
            for (int component = 0; component < kRank; ++component) {
              totals[component].add_product(values, std::conj(weights.at(component)));
            }
          }
        }
        for (int component = 0; component < kRank; ++component) {
          auto& entry = wide(basis_.row(component)[i]);
          entry = entry * (kSubspaceMemory * band.energies[component]);
          entry += totals[component];
        }
      }
      orthonormalize(band, live);
      first += paths_;
    }
  });
  for (int t = 0; t < window.size(); ++t) project(window[t].frame, window[t].coefficients);
}

// Gram-Schmidt, twice over, as weak components are mostly leakage from strong ones.
inline void Subspace::orthonormalize(Band& band, const Frame& live) {
  const int count = band.end - band.begin;
  const Complexes* mask = &live[band.begin];
  const auto used = static_cast<int>(inner_product(mask, mask, count).real());
  const Complexes* strongest = basis_.row(0) + band.begin;
  const float seed_level =
      kSeedLevel * (std::sqrt(inner_product(strongest, strongest, count).real()) + 1);
  for (int component = 0; component < kRank; ++component) {
    Complexes* vector = basis_.row(component) + band.begin;
    const Complexes* seed = seeds_.row(component) + band.begin;
    const float present = component < used ? 1 : 0;
    for (int i = 0; i < count; ++i) {
      vector[i] += seed[i] * seed_level;
      vector[i] = vector[i] * mask[i].re * present;
    }
    for (int pass = 0; pass < 2; ++pass) {
      for (int earlier = 0; earlier < component; ++earlier) {
        const Complexes* other = basis_.row(earlier) + band.begin;
        const Complex overlap = inner_product(other, vector, count);
        for (int i = 0; i < count; ++i) vector[i] = vector[i] - other[i] * overlap;
      }
      const float length = normalize(vector, count);
      if (pass == 0) band.energies[component] = length;
    }
    for (int k = band.begin * kLanes; k < band.end * kLanes; ++k) {
      by_subcarrier_[k].set(component, std::conj(basis_.at(component, k)));
    }
    dimensions_.set(component, dimensions_[component] + present * paths_);
  }
  dimensions_.set(kRemainder, dimensions_[kRemainder] + std::max(used - kRank, 0) * paths_);
}

void Subspace::project(const Frame& frame, Coefficients& coefficients) const {
  coefficients.resize(bands_.size() * paths_);
  run_fastest([&](auto wide) {
    Complexes* out = coefficients.data();
    for (const Band& band : bands_) {
      for (int path = 0; path < paths_; ++path) {
        std::array<typename decltype(wide)::Complexes, 4> totals;  // to hide the additions' latency
        for (int i = band.begin; i < band.end; ++i) {
          const Complexes& values = frame.row(path)[i];
          const Complexes* basis = &by_subcarrier_[static_cast<size_t>(i) * kLanes];
          for (int lane = 0; lane < kLanes; ++lane) {
            totals[lane % 4].add_product(wide(basis[lane]), values.at(lane));
          }
        }
        for (int i = 1; i < 4; ++i) totals[0] += totals[i];
        wide(*out++) = totals[0];
      }
    }
  });
}

void Subspace::subtract(const Frame& from, const Coefficients& coefficients, Frame& to) const {
  run_fastest([&](auto wide) {
    const int width = basis_.width();
    const Complexes* weights = coefficients.data();
    for (const Band& band : bands_) {
      for (int path = 0; path < paths_; ++path, ++weights) {
        const Complexes* basis = basis_.row(0);
        const Complexes* values = from.row(path);
        Complexes* rests = to.row(path);
        for (int i = band.begin, end = band.end; i < end; ++i) {
          auto rest = wide(values[i]);
          for (int component = 0; component < kRank; ++component) {
            rest.add_product(wide(basis[component * width + i]), -weights->at(component));
          }
          wide(rests[i]) = rest;
        }
      }
    }
  });
}

}  // namespace cubesplit::prediction
