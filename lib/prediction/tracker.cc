#include "prediction/tracker.h"

#include <cmath>

namespace cubesplit::prediction {
namespace {

constexpr double kTinyPower = 1e-20;
// An error this many times the usual is implausible. Less notices smaller jumps, but raises false
// alarms on two antennas, whose errors have few degrees of freedom.
constexpr double kImplausible = 5;
// A forecast that expects to err by less is not questioned: most of that may be a harmless gain.
constexpr double kSmallError = 0.03;
// With so many paths, and frames closer than this share of the model's reach, the window is fitted
// at every other frame. That nearly halves the time for 0.2 to 0.5 dB; at twice the speed it would
// cost 6 dB.
constexpr int kManyPaths = 32;
constexpr double kSlowShare = 0.1;
constexpr int kFramesToJudge = 4;
constexpr double kUsualErrorRate = 0.15;

bool has(const Frame& frame, int subcarrier) {
  for (int path = 0; path < frame.paths(); ++path) {
    if (frame.at(path, subcarrier) != Complex()) return true;
  }
  return false;
}

}  // namespace

Tracker::Tracker(int subcarriers, int paths)
    : subcarriers_(subcarriers),
      window_(subcarriers, paths),
      subspace_(subcarriers, paths),
      aligner_(subcarriers, paths),
      live_(subcarriers, 1),
      restoring_(live_),
      valid_(subcarriers),
      turns_(live_),
      expected_(subcarriers, paths),
      innovation_(expected_) {
  incoming_.frame = expected_;
}

void Tracker::start(const Frame& frame, double time) {
  for (int k = 0; k < subcarriers_; ++k) live_.set(0, k, has(frame, k) ? 1 : 0);
  restoring_ = live_;
  usual_ = {};
  log_gain_ = 0;
  window_.clear();
  subspace_.forget();
  Slot first{frame, {}, time};
  subspace_.project(first.frame, first.coefficients);
  window_.push(first, 0);
  for (int step = 0; step < 2; ++step) subspace_.learn(window_, live_);
}

Filter Tracker::extrapolate(double time, Frame& out) {
  if (window_.size() == 1) {
    out = window_[0].frame;
    return {};
  }
  Filter filter;
  // Whole frames get the remainder's weights, and the components then make up the difference.
  run_fastest([&](auto wide) {
    filter = model_.filter(window_, time);
    out.clear();
    coefficients_.assign(window_[0].coefficients.size(), {});
    for (int t = 0; t < window_.size(); ++t) {
      const Doubles& weights = filter.weights[t];
      out.add(window_[t].frame, static_cast<float>(weights[kRemainder]), wide);
      Floats excess;
      for (int lane = 0; lane < kRank; ++lane) {
        excess.set(lane, static_cast<float>(weights[kRemainder] - weights[lane]));
      }
      for (size_t i = 0; i < coefficients_.size(); ++i) {
        coefficients_[i] += window_[t].coefficients[i] * excess;
      }
    }
  });
  subspace_.subtract(out, coefficients_, out);
  return filter;
}

Tracker::Prospect Tracker::forecast(double time, Frame& out) {
  const Filter filter = extrapolate(time, out);
  out.multiply(restoring_);
  const Doubles& dimensions = subspace_.dimensions();
  const double power = sum(filter.power * dimensions);
  const double error = sum(filter.error * dimensions) / power;
  const double noise = sum(filter.noise * dimensions) / power;
  // The frame that is as far back as `time` is ahead shows how much the direction moves. In line
  // of sight it hardly does, however little the model knows.
  const double then = 2 * window_.newest().time - time;
  int t = 0;
  while (t + 2 < window_.size() && window_[t + 1].time - then < then - window_[t].time) ++t;
  const double stale = distortion(window_[t].frame, window_.newest().frame);
  const double share = (time - window_.newest().time) / (window_.newest().time - window_[t].time);
  if (share < 0.5) {
    // So near, the last frame errs mostly by its noise. The remainder's tells that best: the other
    // components' may be motion that is too fast to follow.
    if (dimensions[kRemainder] == 0) return Prospect::fair;
    const double white = filter.noise[kRemainder] * sum(dimensions) / power;
    return error < white + stale * share * share ? Prospect::fair : Prospect::worse;
  }
  if (stale > 2 * (error + noise)) return Prospect::far_better;
  return error < std::max(kSmallError, stale) ? Prospect::fair : Prospect::worse;
}

Tracker::Comparison Tracker::compare(const Frame& frame, double time) {
  const Filter filter = extrapolate(time, expected_);
  const Doubles variance = (filter.error + filter.noise) * subspace_.dimensions();
  incoming_.frame = frame;
  incoming_.time = time;
  incoming_.time_variance = 0;
  incoming_.estimates = 1;
  incoming_.slope = aligner_.match(incoming_.frame, expected_, turns_);

  // Everything below is measured on the subcarriers that both have.
  innovation_ = expected_;
  for (int k = 0; k < subcarriers_; ++k) {
    valid_[k] = has(frame, k);
    if (!valid_[k]) innovation_.clear(k);
  }
  const double energy = real_inner(innovation_, innovation_) + kTinyPower;
  const double gain = real_inner(innovation_, incoming_.frame) / energy;
  if (!(gain > 1e-3 && gain < 1e3)) return {1, INFINITY};
  for (int i = 0; i < innovation_.size(); ++i) {
    innovation_[i] = incoming_.frame[i] * static_cast<float>(1 / gain) - innovation_[i];
  }
  innovation_.multiply(live_);
  subspace_.project(innovation_, coefficients_);
  double inside = 0;
  for (const Complexes& value : coefficients_) inside += sum(inner(value, value).re);
  const double total = real_inner(innovation_, innovation_);
  incoming_.log_gain = std::log(gain) - log_gain_;
  errors_ = {total / sum(subspace_.dimensions()), inside / energy,
             incoming_.log_gain * incoming_.log_gain,
             inside / (sum(variance) - variance[kRemainder] + kTinyPower)};

  Comparison found = {distortion(expected_, frame), 0};
  if (window_.size() >= kFramesToJudge) {
    found.surprise = std::max(errors_.excess, total / sum(variance)) /
                     (kImplausible * std::max(usual_.excess, 1.0));
  } else {
    errors_.excess = 1;
  }
  return found;
}

// A receiver's gain is taken to vary only on evidence, as a free gain costs accuracy.
void Tracker::match_gain() {
  const double rate = std::max(1.0 / window_.size(), kUsualErrorRate);
  usual_.relative += rate * (errors_.relative - usual_.relative);
  usual_.gain += rate * (errors_.gain - usual_.gain);
  usual_.excess += rate * (errors_.excess - usual_.excess);
  gain_variance_ = usual_.gain > usual_.relative ? std::max(usual_.gain, errors_.gain) : 0;
  if (gain_variance_ == 0) incoming_.log_gain = 0;
  const auto gain = static_cast<float>(std::exp(log_gain_ + incoming_.log_gain));
  for (int i = 0; i < incoming_.frame.size(); ++i) {
    incoming_.frame[i] = incoming_.frame[i] * (1 / gain);
  }
  for (int i = 0; i < turns_.size(); ++i) restoring_[i] = conj(turns_[i]) * gain;
}

// A subcarrier that the new frame or the past lacks is taken to change as its nearest neighbour.
void Tracker::fill_gaps() {
  const auto next_in_both = [&](int k) {
    while (k < subcarriers_ && !(valid_[k] && is_live(k))) ++k;
    return k;
  };
  Frame& frame = incoming_.frame;
  int above = next_in_both(0);  // there is one, or `compare` would have found no gain
  int below = above;
  for (int k = 0; k < subcarriers_; ++k) {
    if (k == above) {
      below = k;
      above = next_in_both(k + 1);
    }
    if (valid_[k] == is_live(k)) continue;
    const int other = above == subcarriers_ || k - below <= above - k ? below : above;
    for (int path = 0; path < frame.paths(); ++path) {
      if (valid_[k]) {
        const Complex offset = frame.at(path, k) - frame.at(path, other);
        for (int t = 0; t < window_.size(); ++t) {
          window_[t].frame.set(path, k, window_[t].frame.at(path, other) + offset);
        }
      } else {
        frame.set(path, k,
                  expected_.at(path, k) + frame.at(path, other) - expected_.at(path, other));
      }
    }
    if (valid_[k]) live_.set(0, k, 1);
  }
}

void Tracker::accept() {
  match_gain();
  fill_gaps();
  resting_ = !resting_ && window_.size() == kWindow && expected_.paths() >= kManyPaths &&
             incoming_.time - window_.newest().time < kSlowShare * model_.reach();
  if (!resting_) aligner_.learn_frequencies(incoming_.slope, errors_.total);
  subspace_.project(incoming_.frame, incoming_.coefficients);
  window_.push(incoming_, window_.size() == kWindow ? model_.harmless_blur() : 0);
  if (resting_) return model_.condition(window_);

  const Doubles& dimensions = subspace_.dimensions();
  const Square<Doubles>& gram = aligner_.measure(window_, subspace_);
  if (window_.size() == 2) model_.start(window_, gram, dimensions);
  model_.condition(window_);
  aligner_.refine(window_, subspace_, model_.precision(), gain_variance_);
  model_.learn(window_, gram, dimensions);
  // Later on, the parameters change too little to be worth a second inversion.
  if (window_.size() < kWindow) model_.condition(window_);
  subspace_.learn(window_, live_);

  double mean = 0;
  for (int t = 0; t < window_.size(); ++t) mean += window_[t].log_gain / window_.size();
  for (int t = 0; t < window_.size(); ++t) window_[t].log_gain -= mean;
  log_gain_ += mean;
}

void Tracker::drop(const std::vector<int>& subcarriers) {
  bool dropped = false;
  for (const int k : subcarriers) {
    if (!is_live(k)) continue;
    live_.clear(k);
    for (int t = 0; t < window_.size(); ++t) window_[t].frame.clear(k);
    dropped = true;
  }
  if (dropped) subspace_.learn(window_, live_);
}

}  // namespace cubesplit::prediction
