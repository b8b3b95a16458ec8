#include "prediction/fading.h"

#include <cmath>

namespace cubesplit::prediction {
namespace {

// The Doppler spectrum is flat, with this share at its two edges. Clarke's would be about 0.25, but
// a sharp edge attracts the frames' phases to it.
constexpr double kEdgeShare = 0.1;
// The share of the evidence that outlives a frame, reached after so many frames.
constexpr double kMemory = 0.8;
constexpr double kSettlingSteps = 12;
// A prior against fast fading, in nats for a factor of e: less takes noise for motion at 0 dB. It
// wanes below so many radians a slot, or it would drive a weak motion to zero, never to come back.
constexpr double kDopplerPenalty = 25;
constexpr double kPenalizedTurn = 0.3;
// The steady power, over the fading one. With no limit, a still channel would leave the Doppler
// shift undetermined, and its frames unmerged.
constexpr double kLeastSteady = 0.01;
constexpr double kMostSteady = 30;
// Over a component's own power. Unbounded, one would stand in for a Doppler shift that is too
// small.
constexpr double kMostPower = 3;
// Over the strongest component: it keeps the covariance well conditioned.
constexpr double kLeastNoise = 1e-7;
// Over the median component's. Smoothing across frequency leaves the remainder a little noise in
// very few of its dimensions, and so quiet a component would outweigh all others in the fit.
constexpr double kLeastRemainderNoise = 0.3;
// Of a component's change between the first two frames: smoothing gathers the noise in a few.
constexpr double kLeastNoiseShare = 0.1;
// Over the noise. Updates multiply, so a power takes long to come back from far below.
constexpr double kLeastFading = 1e-3;
// So few frames cannot tell noise from motion.
constexpr int kStepsWithGuessedNoise = 3;
// Radians of the greatest Doppler shift: a little past the first zero of the correlation.
constexpr double kReach = 4;
constexpr double kTiny = 1e-30;

struct Correlation {
  double value, by_log_doppler;
};

// Of two instants that the greatest Doppler shift turns `angle` apart.
Correlation correlation_at(double angle) {
  if (std::abs(angle) < 1e-8) return {1, 0};
  const double sine = std::sin(angle);
  const double cosine = std::cos(angle);
  const double flat = sine / angle;
  return {(1 - kEdgeShare) * flat + kEdgeShare * cosine,
          (1 - kEdgeShare) * (cosine - flat) - kEdgeShare * angle * sine};
}

// In place, from the lower triangle of a positive definite matrix, by its LDL^T factors.
void invert(Square<Doubles>& matrix, int size) {
  Square<Doubles> inverse_factor;  // L^-1, transposed
  Series<Doubles> inverse_pivots;
  Series<Doubles> scaled;
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j) {
      Doubles rest = matrix[i][j];
      for (int k = 0; k < j; ++k) rest = rest - scaled[k] * matrix[j][k];
      scaled[j] = rest;
      if (j < i) matrix[i][j] = rest * inverse_pivots[j];
    }
    inverse_pivots[i] = Doubles::all(1) / scaled[i];
    inverse_factor[i][i] = Doubles::all(1);
    for (int j = 0; j < i; ++j) {
      Doubles rest;
      for (int k = j; k < i; ++k) rest = rest - matrix[i][k] * inverse_factor[j][k];
      inverse_factor[j][i] = rest;
    }
  }
  for (int i = 0; i < size; ++i) {
    for (int k = i; k < size; ++k) scaled[k] = inverse_factor[i][k] * inverse_pivots[k];
    for (int j = 0; j <= i; ++j) {
      Doubles total;
      for (int k = i; k < size; ++k) total += scaled[k] * inverse_factor[j][k];
      matrix[i][j] = matrix[j][i] = total;
    }
  }
}

template <class Item, class Wide = Registers<kNarrow>>
Doubles dot(const Series<Doubles>& a, const Series<Item>& b, int size, Wide wide = {}) {
  typename Wide::Doubles total;
  for (int i = 0; i < size; ++i) {
    if constexpr (std::is_scalar_v<Item>) {
      total += wide(a[i]) * b[i];
    } else {
      total += wide(a[i]) * wide(b[i]);
    }
  }
  Doubles stored;
  wide(stored) = total;
  return stored;
}

// A component with no dimensions, as on few subcarriers, holds only rounding errors.
Doubles powers_of(const Square<Doubles>& gram, int size, const Doubles& dimensions) {
  Doubles powers;
  for (int t = 0; t < size; ++t) powers += gram[t][t];
  for (int lane = 0; lane < kLanes; ++lane) {
    powers.set(lane, dimensions[lane] > 0 ? powers[lane] / (dimensions[lane] * size) : 0);
  }
  return powers;
}

// The noise in two frames, from the curvature of their difference across frequency.
double noise_between(const Frame& a, const Frame& b) {
  double total = 0;
  int count = 0;
  for (int path = 0; path < a.paths(); ++path) {
    std::array<Complex, 3> last{};
    int run = 0;
    for (int k = 0; k < a.width() * kLanes; ++k) {
      run = a.at(path, k) == Complex() ? 0 : run + 1;
      last = {last[1], last[2], a.at(path, k) - b.at(path, k)};
      if (run >= 3) {
        total += std::norm(last[0] - 2.0F * last[1] + last[2]);
        ++count;
      }
    }
  }
  return count > 0 ? total / count / (2 * (1 + 4 + 1)) : INFINITY;
}

}  // namespace

void FadingModel::start(const Window& window, const Square<Doubles>& gram,
                        const Doubles& dimensions) {
  const Doubles powers = powers_of(gram, 2, dimensions);
  const Frame& first = window[0].frame;
  const Frame& second = window[1].frame;
  const double entries = sum(dimensions);
  const double power = (real_inner(first, first) + real_inner(second, second)) / (2 * entries);
  const double change = 2 * (power - real_inner(first, second) / entries);
  // The change bounds the noise from above. Its curvature bounds it from below, since an estimate
  // may have been smoothed. A guess that is too low is the harder to recover from.
  const double most = std::max(change / 2, 0.0);
  const double least = std::min(noise_between(first, second), most);
  const double noise = std::max(std::sqrt(least * most), kLeastNoise * powers[0] + kTiny);
  const double motion = std::max(change - 2 * noise, 0.2 * noise);
  fitted_ = {powers * kLeastSteady, powers, Doubles::all(noise),
             std::sqrt(1.5 * motion / power) / window.span()};
  for (int lane = 0; lane < kRank && dimensions[lane] > 0; ++lane) {
    const double half_change = powers[lane] - gram[0][1][lane] / dimensions[lane];
    fitted_.noise.set(lane, std::max(noise, kLeastNoiseShare * half_change));
  }
  steps_ = 0;
}

void FadingModel::condition(const Window& window) {
  conditioned_ = fitted_;
  const int size = window.size();
  for (int t = 0; t < size; ++t) {
    for (int u = 0; u <= t; ++u) {
      const Correlation found = correlation_at(fitted_.doppler * (window[t].time - window[u].time));
      correlation_[t][u] = correlation_[u][t] = found.value;
      by_log_doppler_[t][u] = by_log_doppler_[u][t] = found.by_log_doppler;
    }
  }
  run_fastest([&](auto) {
    for (int t = 0; t < size; ++t) {
      for (int u = 0; u <= t; ++u) {
        precision_[t][u] = fitted_.steady + fitted_.fading * correlation_[t][u];
      }
      precision_[t][t] += fitted_.noise * (1 / window[t].estimates);
    }
    invert(precision_, size);
  });
}

Doubles FadingModel::Evidence::add(const Doubles& power, const Doubles& seen,
                                   const Doubles& expected, double memory) {
  energy = energy * memory + power * power * seen;
  freedom = freedom * memory + power * expected;
  return energy / (freedom + Doubles::all(kTiny));
}

void FadingModel::learn(const Window& window, const Square<Doubles>& gram,
                        const Doubles& dimensions) {
  const int size = window.size();
  const double memory = kMemory * std::min(1.0, steps_++ / kSettlingSteps);
  Parameters found;
  run_fastest([&](auto wide) {
    // With P the precision and G the Gram matrix, the likelihood's gradient along a covariance B
    // is tr(B P G P) - dimensions tr(B P): what is seen, less what is expected.
    Square<Doubles> scatter;  // P G P
    for (int t = 0; t < size; ++t) {
      Series<Doubles> half;
      for (int u = 0; u < size; ++u) half[u] = dot(precision_[t], gram[u], size, wide);
      for (int u = 0; u <= t; ++u)
        scatter[t][u] = scatter[u][t] = dot(half, precision_[u], size, wide);
    }
    const auto traces = [&](const Square<Doubles>& matrix) {
      Parameters trace;
      for (int t = 0; t < size; ++t) {
        for (int u = 0; u < size; ++u) trace.steady += matrix[t][u];
        trace.fading += dot(matrix[t], correlation_[t], size);
        trace.noise += matrix[t][t] * (1 / window[t].estimates);
      }
      return trace;
    };
    const Parameters seen = traces(scatter);
    const Parameters expected = traces(precision_);
    found.steady = steady_.add(fitted_.steady, seen.steady, expected.steady * dimensions, memory);
    found.fading = fading_.add(fitted_.fading, seen.fading, expected.fading * dimensions, memory);
    found.noise = noise_.add(fitted_.noise, seen.noise, expected.noise * dimensions, memory);
    learn_doppler(window, scatter, dimensions, wide);
  });
  adopt(found, powers_of(gram, size, dimensions));
}

void FadingModel::adopt(const Parameters& found, const Doubles& powers) {
  double strongest = kTiny;
  for (int lane = 0; lane < kLanes; ++lane) strongest = std::max(strongest, powers[lane]);
  std::array<double, kRank> noises{};
  for (int lane = 0; lane < kRank; ++lane) noises[lane] = powers[lane] > 0 ? found.noise[lane] : 0;
  std::sort(noises.begin(), noises.end());
  // The subspace swallows the first frames whole, so weak components look emptier than they are.
  const double least_fading = kLeastFading + 3 / (steps_ * steps_);
  for (int lane = 0; lane < kLanes; ++lane) {
    double noise = found.noise[lane];
    if (lane == kRemainder) noise = std::max(noise, kLeastRemainderNoise * noises[kRank / 2]);
    if (steps_ <= kStepsWithGuessedNoise) noise = fitted_.noise[lane];
    noise = std::max(noise, kLeastNoise * strongest);
    const double steady = std::min(found.steady[lane], kMostPower * powers[lane]);
    double fading = std::max({std::min(found.fading[lane], kMostPower * powers[lane]),
                              steady / kMostSteady, least_fading * noise});
    // It also takes the slow part of the remainder. If any signal is left, the next frame has more.
    if (lane == kRemainder) fading = std::max(fading, 3 * (powers[lane] - steady - 1.2 * noise));
    fitted_.noise.set(lane, noise);
    fitted_.fading.set(lane, fading);
    fitted_.steady.set(lane, std::max(steady, kLeastSteady * fading));
  }
}

// Fisher scoring on the logarithm.
template <class Wide>
void FadingModel::learn_doppler(const Window& window, const Square<Doubles>& scatter,
                                const Doubles& dimensions, Wide wide) {
  const int size = window.size();
  Doubles gradient;
  Doubles information;
  Square<Doubles> product;
  for (int t = 0; t < size; ++t) {
    for (int u = 0; u < size; ++u)
      product[t][u] = dot(precision_[t], by_log_doppler_[u], size, wide);
    gradient += dot(scatter[t], by_log_doppler_[t], size) - product[t][t] * dimensions;
  }
  for (int t = 0; t < size; ++t) {
    for (int u = 0; u < size; ++u) information += product[t][u] * product[u][t];
  }
  const Doubles& fading = fitted_.fading;
  const double turn = fitted_.doppler * window.span() / (size - 1) / kPenalizedTurn;
  const double penalty = kDopplerPenalty * turn * turn / (turn * turn + 1);
  const double step =
      (sum(gradient * fading) - penalty) / (sum(information * fading * fading * dimensions) + 0.1);
  // Noise that was guessed too low looks like fast motion.
  const double most = steps_ <= kStepsWithGuessedNoise + 1 ? 0.1 : 0.4;
  fitted_.doppler = std::clamp(fitted_.doppler * std::exp(std::clamp(step, -0.3, most)),
                               0.01 / window.span(), M_PI * size / window.span());
}

Filter FadingModel::filter(const Window& window, double time) const {
  const int size = window.size();
  const auto& [steady, fading, noise, doppler] = conditioned_;
  time = std::clamp(time, window[0].time, window.newest().time + reach());
  Series<Doubles> covariance;
  for (int t = 0; t < size; ++t) {
    covariance[t] = steady + fading * correlation_at(doppler * (time - window[t].time)).value;
  }
  Filter found;
  for (int t = 0; t < size; ++t) found.weights[t] = dot(precision_[t], covariance, size);
  found.power = steady + fading;
  found.error = found.power - dot(found.weights, covariance, size);
  found.noise = noise;
  return found;
}

double FadingModel::reach() const { return kReach / conditioned_.doppler; }

double FadingModel::harmless_blur() const {
  const double relative_noise = std::sqrt(fitted_.noise[0] / (fitted_.fading[0] + kTiny));
  return std::min(4 * relative_noise, 0.15) / (fitted_.doppler * fitted_.doppler);
}

}  // namespace cubesplit::prediction
