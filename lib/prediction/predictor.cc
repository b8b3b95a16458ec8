#include "prediction/predictor.h"

#include <cmath>
#include <numeric>

namespace cubesplit::prediction {
namespace {

// Frames for which an invalid subcarrier is still predicted.
constexpr int kMostMissed = 3;
// A surprise that errs by less than this share of the last estimate's error does no harm.
constexpr double kHarmlessShare = 0.2;
// To earn trust, the lead must stand a standard deviation above this, and more so in the first
// frames. Antennas whose phases hop give it any value by chance; averaging noise away gives 0.3.
// Trust then lasts while the lead is positive.
constexpr double kLeastLead = 0.05;
constexpr double kFirstFramesLead = 0.4;
constexpr double kLeadRate = 0.25;
// A model that trails by so much after so many frames seldom finds its way back.
constexpr double kHopelessLead = -0.1;
constexpr int kFramesToLead = 10;
// Until then, an untrusted model's idea of the noise may be this far out.
constexpr double kFirstFramesSurprise = 10;
// Close, noisy soundings leave little to win in one step, and much in several. From so many frames
// on, any lead is enough for a forecast whose prospect is far better.
constexpr int kFramesToVenture = 6;
// Seconds. A frame that comes this much before a prediction's time is on time but for rounding.
constexpr double kTimeTolerance = 1e-6;

// Error over signal, which unlike a distortion does not saturate at a low SNR.
double odds(double distortion) { return distortion / (1.001 - distortion); }

}  // namespace

Predictor::Predictor(int subcarriers, int paths)
    : subcarriers_(subcarriers),
      tracker_(subcarriers, paths),
      frame_(subcarriers, paths),
      scratch_(frame_),
      missed_(subcarriers, kMostMissed + 1),
      last_(frame_),
      bridged_(frame_),
      promised_(frame_) {}

double Predictor::read(const Complex* channel) {
  const int paths = frame_.paths();
  const auto energy_of = [&](int k) {
    double energy = 0;
    for (int path = 0; path < paths; ++path) {
      energy += std::norm(std::complex<double>(channel[static_cast<size_t>(k) * paths + path]));
    }
    return std::isfinite(energy) ? energy : 0;
  };
  double total = 0;
  for (int k = 0; k < subcarriers_; ++k) total += energy_of(k);
  const double level = std::sqrt(total / static_cast<double>(entries()));
  for (int k = 0; k < subcarriers_; ++k) {
    const bool valid = energy_of(k) > 0;
    missed_[k] = valid ? 0 : std::min(missed_[k], kMostMissed) + 1;
    for (int path = 0; path < paths; ++path) {
      const std::complex<double> value = channel[static_cast<size_t>(k) * paths + path];
      frame_.set(path, k, valid ? Complex(value * (1 / level)) : 0);
    }
  }
  return level;
}

void Predictor::update(const Complex* channel, double time) {
  const double level = read(channel);
  if (level > 0 && tracker_.reaches(time)) {
    track(level, time);
  } else if (level > 0) {
    restart(frame_, level, time);
  }
  bridge();
  if (level == 0) return;
  last_ = frame_;
  last_level_ = level;
  last_time_ = time;
  score(time);
}

void Predictor::restart(const Frame& frame, double level, double time) {
  tracker_.start(frame, time);
  tracker_level_ = level;
  lead_ = lead_squared_ = 0;
  earned_ = false;
  doubted_ = false;
}

void Predictor::track(double level, double time) {
  const double stale = distortion(last_, frame_);
  const auto compare = [&]() -> Tracker::Comparison {
    const double gain = level / tracker_level_;
    if (gain < 1e-3 || gain > 1e3) return {1, INFINITY};
    scratch_.clear();
    scratch_.add(frame_, static_cast<float>(gain));
    return tracker_.compare(scratch_, time);
  };
  Tracker::Comparison found = compare();
  const double plausible =
      trusted() || tracker_.frames() >= kFramesToLead ? 1 : kFirstFramesSurprise;
  const bool jumped = std::isinf(found.surprise) ||
                      (found.surprise > plausible && found.distortion > kHarmlessShare * stale);
  if (jumped && !doubted_) {
    doubted_ = true;  // it may be one bad estimate, which should not cost the past
    return;
  }
  if (jumped) {
    restart(last_, last_level_, last_time_);
    found = compare();
    if (std::isinf(found.surprise)) return restart(frame_, level, time);
  }
  if (!doubted_ && tracker_.frames() > 1) {
    const double lead =
        (odds(stale) - odds(found.distortion)) / (odds(stale) + odds(found.distortion));
    const double rate = std::max(1.0 / (tracker_.frames() - 1), kLeadRate);
    lead_ += rate * (lead - lead_);
    lead_squared_ += rate * (lead * lead - lead_squared_);
    const double deviation = std::sqrt(std::max(lead_squared_ - lead_ * lead_, 0.0));
    const double least = kLeastLead + deviation + kFirstFramesLead / (tracker_.frames() + 1);
    earned_ = lead_ > (earned_ ? 0 : least);
  }
  doubted_ = false;
  if (tracker_.frames() >= kFramesToLead && lead_ < kHopelessLead) {
    return restart(frame_, level, time);
  }
  tracker_.accept();
}

void Predictor::bridge() {
  scratch_ = frame_;
  lost_.clear();
  for (int k = 0; k < subcarriers_; ++k) {
    if (missed_[k] > kMostMissed) {
      lost_.push_back(k);
    } else if (missed_[k] > 0) {
      for (int path = 0; path < frame_.paths(); ++path) scratch_.set(path, k, bridged_.at(path, k));
    }
  }
  std::swap(bridged_, scratch_);
  tracker_.drop(lost_);
}

bool Predictor::forecast(double time) {
  if (doubted_ || lead_ <= 0 || (!earned_ && tracker_.frames() < kFramesToVenture)) return false;
  const Tracker::Prospect least = earned_ ? Tracker::Prospect::fair : Tracker::Prospect::far_better;
  return tracker_.forecast(time, frame_) >= least;
}

void Predictor::score(double time) {
  if (!promised_time_ || *promised_time_ > time + kTimeTolerance) return;
  if (trusted()) {
    // The estimate came later than the instant predicted, so move it back along the track.
    const auto gain = static_cast<float>(tracker_level_ / last_level_);
    tracker_.forecast(*promised_time_, scratch_);
    frame_.add(scratch_, gain);
    tracker_.forecast(time, scratch_);
    frame_.add(scratch_, -gain);
    for (int k = 0; k < subcarriers_; ++k) {
      if (missed_[k] > 0) frame_.clear(k);
    }
  }
  scores_[scored_++ % scores_.size()] = distortion(promised_, frame_);
  promised_time_.reset();
}

double Predictor::error() const {
  const size_t count = std::clamp<size_t>(scored_, 1, scores_.size());
  return std::accumulate(scores_.begin(), scores_.end(), 0.0) / count;
}

void Predictor::predict(double time, Complex* channel) {
  scratch_.clear();
  if (forecast(time)) {
    scratch_.add(frame_, static_cast<float>(tracker_level_ / last_level_));
  }
  if (!std::isnormal(real_inner(scratch_, scratch_))) scratch_ = bridged_;
  if (last_level_ > 0 && time > last_time_ && (!promised_time_ || time < *promised_time_)) {
    promised_ = scratch_;
    promised_time_ = time;
  }
  for (int k = 0; k < subcarriers_; ++k) {
    for (int path = 0; path < scratch_.paths(); ++path) {
      *channel++ = Complex(std::complex<double>(scratch_.at(path, k)) * last_level_);
    }
  }
}

}  // namespace cubesplit::prediction
