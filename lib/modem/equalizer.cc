#include "modem/equalizer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "modem/phasor.h"

namespace cubesplit::modem {
namespace {

using Exact = std::complex<double>;
using Square = std::array<std::array<Exact, kMostStreams>, kMostStreams>;

constexpr double kMostSnr = 1e7;  // keeps a noiseless input finite
constexpr double kLeastNoise = 1e-35;

// Gauss-Jordan in place. A positive definite matrix needs no pivoting.
void invert(Square& matrix, int size) {
  for (int pivot = 0; pivot < size; ++pivot) {
    const double scale = 1 / matrix[pivot][pivot].real();
    matrix[pivot][pivot] = 1;
    for (int j = 0; j < size; ++j) matrix[pivot][j] *= scale;
    for (int i = 0; i < size; ++i) {
      if (i == pivot) continue;
      const Exact factor = matrix[i][pivot];
      matrix[i][pivot] = 0;
      for (int j = 0; j < size; ++j) matrix[i][j] -= factor * matrix[pivot][j];
    }
  }
}

}  // namespace

Channel estimate_channel(const FrontEnd& front_end, const Training& training, double offset) {
  const Numerology& numerology = front_end.numerology();
  const size_t carriers = numerology.carriers(), antennas = front_end.antennas();
  const int symbols = training.symbols(), streams = training.streams;
  const std::vector<Complex> spectra = front_end.spectra(offset, training.spacing, symbols);
  Channel channel{std::vector<Complex>(carriers * antennas * streams),
                  std::vector<double>(antennas), streams};
  channel.time = offset + training.spacing * (symbols - 1) / 2.0;
  std::array<Complex, kMostStreams + 1> covers{};
  for (int i = 0; i < symbols; ++i) {
    covers[i] = phasor(-1.0 * i / symbols) / static_cast<float>(symbols);
  }
  double power = 0;
  for (size_t entry = 0; entry < carriers * antennas; ++entry) {
    std::array<Complex, kMostStreams + 1> sums{};
    for (int t = 0; t < symbols; ++t) {
      const Complex value = spectra[t * carriers * antennas + entry] *
                            std::conj(training.values[t * carriers + entry / antennas]);
      for (int cover = 0; cover < symbols; ++cover)
        sums[cover] += value * covers[cover * t % symbols];
      power += std::norm(value) / static_cast<double>(spectra.size());
    }
    std::copy_n(sums.begin(), streams, &channel.gains[entry * streams]);
    channel.noise[entry % antennas] +=
        std::norm(sums[streams]) / static_cast<double>(carriers) * symbols;
  }
  // An antenna may be noisier than the others. One that seems quieter is most likely lucky.
  std::vector<double> sorted = channel.noise;
  std::sort(sorted.begin(), sorted.end());
  const double least = std::max({sorted[(antennas - 1) / 2], power / kMostSnr, kLeastNoise});
  const double mean =
      std::accumulate(sorted.begin(), sorted.end(), 0.0) / static_cast<double>(antennas);
  for (double& noise : channel.noise)
    noise = noise > 1.5 * least ? noise : std::max(least, std::min(mean, 1.5 * least));
  channel.smoothing = smooth(numerology, channel.gains.data(), static_cast<int>(antennas) * streams,
                             std::max(mean, kLeastNoise) / symbols);
  return channel;
}

Equalizer::Equalizer(const Channel& channel, int stream) {
  const int streams = channel.streams;
  const size_t antennas = channel.noise.size();
  weights.resize(channel.gains.size() / streams);
  snr.resize(weights.size() / antennas);
  Square errors{};
  for (size_t k = 0; k < snr.size(); ++k) {
    const auto gain = [&](size_t antenna, int of) {
      return Exact(channel.gains[(k * antennas + antenna) * streams + of]);
    };
    for (int i = 0; i < streams; ++i) {
      for (int j = 0; j < streams; ++j) {
        errors[i][j] = i == j ? 1 : 0;
        for (size_t a = 0; a < antennas; ++a) {
          errors[i][j] += std::conj(gain(a, i)) * gain(a, j) / channel.noise[a];
        }
      }
    }
    invert(errors, streams);
    const double error = errors[stream][stream].real();
    if (!(error > 0 && error < 1 - 1e-6)) continue;  // nothing of the stream is on this carrier
    snr[k] = static_cast<float>(1 / error - 1);
    for (size_t a = 0; a < antennas; ++a) {
      Exact weight;
      for (int j = 0; j < streams; ++j) weight += errors[stream][j] * std::conj(gain(a, j));
      weights[k * antennas + a] = Complex(weight / (channel.noise[a] * (1 - error)));
    }
  }
}

double effective_snr(const std::vector<float>& snr) {
  // At the SNR that a rate needs, the Chernoff bound on a coded bit's error is about exp(-1.7),
  // whichever the rate. So one mapping, scaled to its own result, serves all of them.
  constexpr double kExponent = 1.7;
  const auto count = static_cast<double>(snr.size());
  double effective = std::accumulate(snr.begin(), snr.end(), 0.0) / count;
  for (int round = 0; round < 4 && effective > 1e-9; ++round) {
    const auto scale = static_cast<float>(-kExponent / effective);
    double bound = 0;
    for (const float one : snr) bound += std::exp(scale * one) / count;
    effective *= -std::log(bound) / kExponent;
  }
  return effective > 1e-9 ? effective : 1e-9;
}

}  // namespace cubesplit::modem
