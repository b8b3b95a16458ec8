#include "prediction/alignment.h"

#include <cmath>

namespace cubesplit::prediction {
namespace {

constexpr int kOversampling = 4;  // of the timing search: a lane of the FFT each
// Levenberg's, per square radian: it holds what the likelihood leaves free, such as a common phase.
constexpr double kDamping = 3;
// Of a subcarrier's place: the precision of the guess that it is evenly spaced, per square spacing,
// and the share of the evidence that outlives a frame.
constexpr float kFrequencyPrior = 20;
constexpr float kFrequencyMemory = 0.98F;
constexpr double kMeanSlopeRate = 0.2;
constexpr double kLeastError = 1e-6;  // or rounding would count as evidence

int power_of_two_from(int least) {
  int size = 2;
  while (size < least) size *= 2;
  return size;
}

// Normal equations, of which the lower triangle is filled in.
struct Equations {
  static constexpr int kMost = 2 * kWindow;
  std::array<std::array<double, kMost>, kMost> matrix{};
  std::array<double, kMost> values{};

  // Cholesky's method. Leaves the solution in `values`, or zeros if there is none.
  void solve(int size) {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) {
        double known = 0;
#pragma omp simd reduction(+ : known)
        for (int k = 0; k < j; ++k) known += matrix[i][k] * matrix[j][k];
        const double rest = matrix[i][j] - known;
        if (j == i && !(rest > 0)) {
          values = {};
          return;
        }
        matrix[i][j] = j < i ? rest * matrix[j][j] : 1 / std::sqrt(rest);
      }
      for (int k = 0; k < i; ++k) values[i] -= matrix[i][k] * values[k];
      values[i] *= matrix[i][i];
    }
    for (int i = size - 1; i >= 0; --i) {
      values[i] *= matrix[i][i];
      for (int k = 0; k < i; ++k) values[k] -= matrix[i][k] * values[i];
    }
  }
};

// The real part of a^H b, by component.
template <class Wide>
Doubles real_inner(const Coefficients& a, const Coefficients& b, Wide wide) {
  using Precise = typename Wide::Doubles;
  Precise re;
  Precise im;
  for (size_t i = 0; i < a.size(); ++i) {
    re += Precise::of(a[i].re) * Precise::of(b[i].re);
    im += Precise::of(a[i].im) * Precise::of(b[i].im);
  }
  Doubles total;
  wide(total) = re + im;
  return total;
}

}  // namespace

Aligner::Aligner(int subcarriers, int paths)
    : subcarriers_(subcarriers),
      half_width_(static_cast<float>(subcarriers) / 2),
      fft_size_(power_of_two_from(subcarriers)),
      fft_(fft_size_),
      offsets_(subcarriers),
      spectrum_(fft_size_),
      cross_(subcarriers, 1),
      turns_(subcarriers, 1),
      scratch_(subcarriers, paths) {
  remainders_.fill(scratch_);
  frequencies_.resize(cross_.width());
  frequency_steps_ = frequency_information_ = frequencies_;
  for (int k = 0; k < subcarriers; ++k) {
    frequencies_[k / kLanes].set(k % kLanes, static_cast<float>(k) / half_width_ - 1);
    for (int lane = 0; lane < kOversampling; ++lane) {
      const Complex offset(std::polar(1.0, -2 * M_PI * k * lane / (kOversampling * fft_size_)));
      offsets_[k].re[lane] = offset.real();
      offsets_[k].im[lane] = offset.imag();
    }
  }
}

// The peak of the periodogram of `cross_`, in radians per subcarrier.
double Aligner::search_slope() {
  for (int k = 0; k < fft_size_; ++k) {
    spectrum_[k] = k < subcarriers_ ? offsets_[k] * cross_.at(0, k) : coded::Quad{};
  }
  fft_.run(spectrum_.data(), 1);
  int best = 0;
  float peak = 0;
  for (int bin = 0; bin < fft_size_; ++bin) {
    const coded::F32 power = spectrum_[bin].norm();
    for (int lane = 0; lane < kOversampling; ++lane) {
      if (power[lane] > peak) {
        peak = power[lane];
        best = bin * kOversampling + lane;
      }
    }
  }
  return std::remainder(2 * M_PI * best / (kOversampling * fft_size_), 2 * M_PI);
}

double Aligner::match(Frame& frame, const Frame& expected, Frame& turns) {
  cross_.clear();
  for (int path = 0; path < frame.paths(); ++path) {
    for (int i = 0; i < frame.width(); ++i) {
      cross_[i] += inner(expected.row(path)[i], frame.row(path)[i]);
    }
  }
  const auto turn_by = [&](double slope) {
    const auto across = static_cast<float>(-slope * half_width_);
    for (int k = 0; k < subcarriers_; ++k) {
      turns.set(0, k, std::polar(1.0F, across * frequencies_[k / kLanes][k % kLanes]));
    }
  };
  // The cross-correlation at the timing in `turns`, and its first two moments over frequency.
  const auto moments = [&] {
    std::array<Complexes, 3> totals;
    for (int i = 0; i < cross_.width(); ++i) {
      Complexes term = cross_[i] * turns[i];
      for (Complexes& total : totals) {
        total += term;
        term = term * frequencies_[i];
      }
    }
    return std::array<std::complex<double>, 3>{sum(totals[0]), sum(totals[1]), sum(totals[2])};
  };
  double slope = search_slope();
  turn_by(slope);
  for (int step = 0; step < 2; ++step) {  // Newton's, on the logarithm of the correlation
    const auto [total, first, second] = moments();
    if (std::norm(total) == 0) break;
    const std::complex<double> centre = first / total;
    const double curvature = (second / total - centre * centre).real();
    if (!(curvature > 1e-6)) break;
    slope += std::clamp(centre.imag() / curvature, -1.0, 1.0) / half_width_;
    turn_by(slope);
  }
  const Complex phase(std::polar(1.0, -std::arg(moments()[0])));
  for (int i = 0; i < turns.width(); ++i) turns[i] = turns[i] * phase;
  frame.multiply(turns);
  cross_.multiply(turns);
  return slope;
}

void Aligner::learn_frequencies(double slope, double error) {
  const auto lever = static_cast<float>(slope - mean_slope_);
  mean_slope_ += kMeanSlopeRate * lever;
  const auto weight = static_cast<float>(2 / std::max(error, kLeastError));
  for (int i = 0; i < cross_.width(); ++i) {
    Floats strength;
    const Floats power = inner(cross_[i], cross_[i]).re;
    for (int lane = 0; lane < kLanes; ++lane) strength.set(lane, std::sqrt(power[lane]));
    Floats& information = frequency_information_[i];
    information = information * kFrequencyMemory + strength * (weight * lever * lever);
    const Floats step = cross_[i].im * (weight * lever) / (information + kFrequencyPrior);
    frequency_steps_[i] = step;
    frequencies_[i] += step / half_width_;
  }
}

const Square<Doubles>& Aligner::measure(const Window& window, const Subspace& subspace) {
  for (int t = 0; t < window.size(); ++t) {
    subspace.subtract(window[t].frame, window[t].coefficients, remainders_[t]);
  }
  run_fastest([&](auto wide) {
    for (int t = 0; t < window.size(); ++t) {
      for (int u = 0; u <= t; ++u) {
        Doubles products = real_inner(window[t].coefficients, window[u].coefficients, wide);
        products.set(kRemainder, real_inner(remainders_[t], remainders_[u], wide));
        gram_[t][u] = gram_[u][t] = products;
      }
    }
  });
  return gram_;
}

// The cost is the sum over components of c^H P c, with c a component's values in all frames and P
// its precision. A phase moves frame y along i y, a slope along i f y, and a gain along y.
void Aligner::refine(Window& window, const Subspace& subspace, const Square<Doubles>& precision,
                     double gain_variance) {
  const int size = window.size();
  const int width = scratch_.width();
  Equations turns;  // phases, then slopes
  Equations gains;
  run_fastest([&](auto wide) {
    Series<double> ramp_outside{};  // the energy of f y beyond the subspace
    for (int t = 0; t < size; ++t) {
      for (int path = 0; path < scratch_.paths(); ++path) {
        for (int i = 0; i < width; ++i) {
          wide(scratch_.row(path)[i]) = wide(window[t].frame.row(path)[i]) * wide(frequencies_[i]);
        }
      }
      subspace.project(scratch_, ramped_[t]);
      ramp_outside[t] =
          real_inner(scratch_, scratch_, wide) - sum(real_inner(ramped_[t], ramped_[t], wide));

      Series<float> weights{};
      for (int u = 0; u < size; ++u) weights[u] = static_cast<float>(precision[t][u][kRemainder]);
      using Wide = decltype(wide);
      using Precise = typename Wide::Doubles;
      typename Wide::Floats plain;
      typename Wide::Floats ramped;
      for (int i = 0; i < scratch_.size(); ++i) {
        typename Wide::Complexes whitened;
        for (int u = 0; u < size; ++u) whitened += wide(remainders_[u][i]) * weights[u];
        plain += inner(wide(remainders_[t][i]), whitened).im;
        ramped += inner(wide(scratch_[i]), whitened).im;
      }
      Precise by_phase;
      Precise by_slope;
      for (size_t i = 0; i < ramped_[t].size(); ++i) {
        Precise re;
        Precise im;
        for (int u = 0; u < size; ++u) {
          re += wide(precision[t][u]) * Precise::of(window[u].coefficients[i].re);
          im += wide(precision[t][u]) * Precise::of(window[u].coefficients[i].im);
        }
        const Complexes& own = window[t].coefficients[i];
        by_phase += Precise::of(own.re) * im - Precise::of(own.im) * re;
        by_slope += Precise::of(ramped_[t][i].re) * im - Precise::of(ramped_[t][i].im) * re;
      }
      turns.values[t] = -sum(by_phase) - sum(plain);
      turns.values[size + t] = -sum(by_slope) - sum(ramped);
    }

    constexpr double kMeanSquareFrequency = 1.0 / 3;
    for (int t = 0; t < size; ++t) {
      for (int u = 0; u < size; ++u) {
        const Doubles& weight = precision[t][u];
        turns.matrix[size + t][u] =
            sum(weight * real_inner(ramped_[t], window[u].coefficients, wide));
        if (u > t) continue;
        Doubles slopes = real_inner(ramped_[t], ramped_[u], wide);
        const double remainder = kMeanSquareFrequency * gram_[t][u][kRemainder];
        slopes.set(kRemainder, u == t ? std::max(remainder, ramp_outside[t]) : remainder);
        turns.matrix[size + t][size + u] = sum(weight * slopes);
        turns.matrix[t][u] = gains.matrix[t][u] = sum(weight * gram_[t][u]);
      }
      turns.matrix[t][t] += kDamping;
      turns.matrix[size + t][size + t] += kDamping;
    }
    turns.solve(2 * size);
  });

  if (gain_variance > 0) {
    // Only differences between frames count, or shrinking them all would lower the cost. The
    // remainder is left out: it is mostly noise, whose level says nothing of the gain.
    double mean = 0;
    for (int t = 0; t < size; ++t) {
      Doubles cost;
      for (int u = 0; u < size; ++u) cost += precision[t][u] * gram_[t][u];
      gains.values[t] = cost[kRemainder] - sum(cost);
      mean += gains.values[t] / size;
    }
    for (int t = 0; t < size; ++t) {
      const double prior = window[t].estimates / (2 * gain_variance);
      gains.values[t] += prior * window[t].log_gain - mean;
      gains.matrix[t][t] += prior + kDamping;
    }
    gains.solve(size);
  }

  for (int t = 0; t < size; ++t) {
    apply(window[t], {turns.values[t], turns.values[size + t], gains.values[t]});
  }
  frequency_steps_.assign(width, {});
}

void Aligner::apply(Slot& slot, const Step& step) {
  const auto limited = [](double value) {
    return static_cast<float>(std::clamp(value, -0.5, 0.5));
  };
  const float gain = std::exp(limited(step.log_gain));
  for (int i = 0; i < turns_.width(); ++i) {
    // The Cayley transform of a series for tan(angle / 2): a rotation, and close for small angles.
    const Floats half = (frequencies_[i] * limited(step.slope) + limited(step.phase) -
                         frequency_steps_[i] * static_cast<float>(slot.slope)) *
                        0.5F;
    const Floats tangent = half * (half * half * (half * half * (2.0F / 15) + 1.0F / 3) + 1);
    const Floats scale = Floats::all(2 * gain) / (tangent * tangent + 1);
    turns_[i] = {scale - gain, tangent * scale};
  }
  run_fastest([&](auto wide) { slot.frame.multiply(turns_, wide); });
  slot.log_gain -= limited(step.log_gain);
}

}  // namespace cubesplit::prediction
