#include "modem/pilot_tracking.h"

#include <algorithm>
#include <cmath>

#include "modem/phasor.h"

namespace cubesplit::modem {
namespace {

constexpr double kRateSpread = 0.02;           // cycles a symbol that synchronization may leave
constexpr double kSlopeSpread = 1.25 * 50e-6;  // a symbol is 1.25 FFTs; clocks 50 ppm apart
constexpr double kLeastPhaseVariance = 1e-5;   // of one pilot, in square radians: channels move
constexpr size_t kMerged = 4;

// Takes (rate + slope k) (first + i) cycles out of row i of (row, pilot).
void unwind(const Numerology& numerology, double rate, double slope, double first,
            std::vector<Complex>& values) {
  const size_t count = numerology.pilots().size();
  std::vector<Complex> turns(count), steps(count);
  for (size_t pilot = 0; pilot < count; ++pilot) {
    const double step = -(rate + slope * numerology.number(numerology.pilots()[pilot]));
    turns[pilot] = phasor(step * first);
    steps[pilot] = Complex(std::polar(1.0, kTwoPi * step));  // its error adds up
  }
  for (size_t row = 0; row < values.size(); row += count) {
    for (size_t pilot = 0; pilot < count; ++pilot) {
      values[row + pilot] *= turns[pilot];
      turns[pilot] *= steps[pilot];
    }
  }
}

// Improves the rotation by the phase steps between sums of `length` symbols, and takes the
// improvement out of the sums: weighted least squares, with the spreads above as priors.
void refine(const Numerology& numerology, const std::vector<float>& snr, double length,
            std::vector<Complex>& sums, Rotation& rotation) {
  const std::vector<int>& pilots = numerology.pilots();
  const size_t count = pilots.size(), steps = sums.size() / count - 1;
  double rate_rate = 1 / (kRateSpread * kRateSpread), rate_slope = 0;
  double slope_slope = 1 / (kSlopeSpread * kSlopeSpread);
  double rate_pull = -rotation.rate * rate_rate, slope_pull = -rotation.slope * slope_slope;
  for (size_t pilot = 0; pilot < count; ++pilot) {
    std::complex<double> step;
    for (size_t i = pilot + count; i < sums.size(); i += count) {
      step += sums[i] * std::conj(sums[i - count]);
    }
    const double sum_snr = length * snr[pilots[pilot]] + 1e-9, n = static_cast<double>(steps);
    // The first-order noise of all but the first and last sum cancels between neighbouring steps.
    const double variance =
        (1 / sum_snr + kLeastPhaseVariance) / (n * n) + 0.5 / (sum_snr * sum_snr * n);
    const double weight = kTwoPi * length * kTwoPi * length / variance;
    const double measured = cycles_of(step) / length, number = numerology.number(pilots[pilot]);
    rate_rate += weight;
    rate_slope += weight * number;
    slope_slope += weight * number * number;
    rate_pull += weight * measured;
    slope_pull += weight * measured * number;
  }
  const double determinant = rate_rate * slope_slope - rate_slope * rate_slope;
  const double rate = (rate_pull * slope_slope - slope_pull * rate_slope) / determinant;
  const double slope = (slope_pull * rate_rate - rate_pull * rate_slope) / determinant;
  if (!std::isfinite(rate + slope)) return;
  rotation.rate += rate;
  rotation.slope += slope;
  unwind(numerology, rate * length, slope * length, 0, sums);
}

}  // namespace

Rotation fit_rotation(const Numerology& numerology, std::vector<Complex> pilots,
                      const std::vector<float>& snr) {
  const size_t count = numerology.pilots().size();
  Rotation rotation;
  // Short sums cannot slip a cycle, and long ones are precise: each round prepares the next.
  std::vector<Complex>& sums = pilots;
  for (double length = 1; sums.size() >= 2 * count; length *= kMerged) {
    refine(numerology, snr, length, sums, rotation);
    const size_t merged = sums.size() / count / kMerged;
    for (size_t i = 0; i < merged; ++i) {
      for (size_t pilot = 0; pilot < count; ++pilot) {
        Complex sum;
        for (size_t part = 0; part < kMerged; ++part)
          sum += sums[(i * kMerged + part) * count + pilot];
        sums[i * count + pilot] = sum;
      }
    }
    sums.resize(merged * count);
  }
  return rotation;
}

double count_turns(const Numerology& numerology, std::vector<Complex> pilots,
                   const std::vector<float>& snr, double slope) {
  constexpr size_t kSymbolsSummed = 12;  // 17 dB above one pilot, and a turn of up to 1/24 a symbol
  const size_t count = numerology.pilots().size(), stride = kSymbolsSummed * count;
  unwind(numerology, 0, slope, 0, pilots);
  double turns = 0;
  Complex before = 1;
  for (size_t first = 0; first + stride <= pilots.size(); first += stride) {
    Complex sum;
    for (size_t row = first; row < first + stride; row += count) {
      for (size_t i = 0; i < count; ++i) sum += snr[numerology.pilots()[i]] * pilots[row + i];
    }
    turns += cycles_of(sum * std::conj(before));
    before = sum;
  }
  return turns;
}

std::vector<Complex> phase_wander(const Numerology& numerology, std::vector<Complex> pilots,
                                  const std::vector<float>& snr, Rotation rotation,
                                  double first_time, int reach) {
  const size_t count = numerology.pilots().size(), symbols = pilots.size() / count;
  unwind(numerology, rotation.rate, rotation.slope, first_time, pilots);
  std::vector<std::complex<double>> running(symbols + 1);
  for (size_t i = 0; i < symbols; ++i) {
    Complex sum;
    for (size_t pilot = 0; pilot < count; ++pilot) {
      sum += snr[numerology.pilots()[pilot]] * pilots[i * count + pilot];
    }
    running[i + 1] = running[i] + std::complex<double>(sum);
  }
  std::vector<Complex> wander(symbols, 1);
  for (size_t i = 0; i < symbols; ++i) {
    const std::complex<double> sum =
        running[std::min(i + reach + 1, symbols)] - running[i - std::min<size_t>(i, reach)];
    const double magnitude = std::sqrt(std::norm(sum));
    if (magnitude > 0 && std::isfinite(magnitude)) wander[i] = Complex(sum / magnitude);
  }
  return wander;
}

}  // namespace cubesplit::modem
