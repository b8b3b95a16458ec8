#include "modem/preamble.h"

#include <algorithm>
#include <cmath>

#include "modem/phasor.h"

namespace cubesplit::modem {
namespace {

using Exact = std::complex<double>;

std::vector<Complex> stretch(const SampleBuffer& buffer, int64_t first, int count) {
  std::vector<Complex> samples(static_cast<size_t>(count) * buffer.antennas());
  buffer.copy(first, count, samples.data());
  return samples;
}

// The short training has nothing within four carriers of DC, and a Hann window keeps it that way.
std::vector<Complex> dc_offset(const SampleBuffer& buffer, int64_t start, int fft_len) {
  const int count = 2 * fft_len;
  const int64_t first = std::max(start + fft_len / 4, buffer.begin());
  const std::vector<Complex> samples = stretch(buffer, first, count);
  std::vector<Complex> dc(buffer.antennas());
  const Complex* sample = samples.data();
  for (int n = 0; n < count; ++n) {
    const float weight = (1 - phasor((n + 0.5) / count).real()) / static_cast<float>(count);
    for (Complex& sum : dc) sum += weight * *sample++;
  }
  return dc;
}

struct Repetition {
  Exact correlation;
  double energy = 0;
};

// Of `count` samples with those `lag` later, less what the known frequency explains.
Repetition repetition(const SampleBuffer& buffer, const Synchronization& sync, int64_t first,
                      int count, int lag) {
  std::vector<Complex> samples = stretch(buffer, first, count + lag);
  for (auto sample = samples.begin(); sample != samples.end();) {
    for (const Complex dc : sync.dc) *sample++ -= dc;
  }
  const float *early = floats(samples.data()), *late = floats(&samples[lag * sync.dc.size()]);
  const size_t parts = 2 * sync.dc.size() * count;
  float re = 0, im = 0, energy = 0;
#pragma omp simd reduction(+ : re, im, energy)
  for (size_t i = 0; i < parts; i += 2) {
    re += late[i] * early[i] + late[i + 1] * early[i + 1];
    im += late[i + 1] * early[i] - late[i] * early[i + 1];
    energy += late[i] * late[i] + late[i + 1] * late[i + 1] + early[i] * early[i] +
              early[i + 1] * early[i + 1];
  }
  return {Exact(re, im) * Exact(phasor(-sync.frequency * lag)), energy / 2};
}

// The power at each delay, modulo the FFT size, with the noise taken off.
std::vector<double> delay_profile(const FrontEnd& front_end, const Training& training,
                                  double offset) {
  thread_local Scratch<float> scratch;
  const Numerology& numerology = front_end.numerology();
  const int size = numerology.fft_len(), antennas = front_end.antennas(), lanes = kernel().lanes;
  const std::vector<Complex> spectra = front_end.spectra(offset, size, 2);
  const size_t second = spectra.size() / 2;
  std::vector<double> profile(size);
  const Rows rows(scratch, size);
  for (int done = 0; done < antennas; done += lanes) {
    const int count = std::min(lanes, antennas - done);
    rows.clear();
    for (int k = 0; k < numerology.carriers(); ++k) {
      // Without a taper, a path's side lobes would pass for echoes.
      const float taper = phasor(numerology.number(k) * 0.45 / numerology.carriers()).real();
      for (int lane = 0, entry = k * antennas + done; lane < count; ++lane, ++entry) {
        const Complex gain =
            (spectra[entry] + spectra[second + entry]) * std::conj(training.values[k]);
        rows.set(-numerology.number(k) & (size - 1), lane, taper * gain);
      }
    }
    kernel().fft(numerology.band(), rows.row());
    for (int delay = 0; delay < size; ++delay) {
      for (int lane = 0; lane < count; ++lane) {
        profile[delay] += std::norm(Exact(rows.get(numerology.band().reversed[delay], lane)));
      }
    }
  }
  std::vector<double> sorted = profile;
  std::nth_element(sorted.begin(), sorted.begin() + size / 2, sorted.end());
  const double floor = sorted[size / 2] * (1 + 5 / std::sqrt(antennas));
  const double peak = *std::max_element(profile.begin(), profile.end());
  for (double& power : profile) power = std::max(power - std::min(floor, peak / 2), 0.0);
  return profile;
}

// How long before the strongest path the prefix should begin, for the least of the echoes to spill
// out of it. Among equals, the one that leaves room on both sides.
int best_advance(const std::vector<double>& profile, int strongest, int prefix) {
  const auto size = static_cast<int>(profile.size());
  int best = prefix / 2;
  double least = INFINITY;
  for (int advance = 0; advance <= prefix; advance += prefix / 16) {
    double cost = 0;
    for (int delay = -prefix; delay <= prefix; ++delay) {
      const double from_middle = std::abs(delay + advance - prefix / 2);
      const double spill =
          std::max(from_middle - prefix / 2.0, 0.0) + 0.02 * from_middle * from_middle / prefix;
      cost += spill * profile[(strongest + delay) & (size - 1)];
    }
    if (cost < least) {
      least = cost;
      best = advance;
    }
  }
  return best;
}

}  // namespace

std::optional<Preamble> synchronize(const Numerology& numerology, const SampleBuffer& buffer,
                                    const Training& long_training, const Detection& detection,
                                    double threshold) {
  const int size = numerology.fft_len(), prefix = numerology.prefix_len();
  const int training = long_training_offset(numerology);
  int64_t start = detection.start;
  Synchronization sync{static_cast<double>(start), detection.frequency, 0,
                       dc_offset(buffer, start, size)};
  for (int lag = 4 * kDetectorCell; lag <= size; lag *= 2) {
    const Exact turn = repetition(buffer, sync, start + prefix, 2 * size - lag, lag).correlation;
    sync.frequency += cycles_of(turn) / lag;
  }

  const std::vector<double> profile =
      delay_profile(FrontEnd(numerology, buffer, sync), long_training, training - prefix);
  const auto strongest =
      static_cast<int>(std::max_element(profile.begin(), profile.end()) - profile.begin());
  start += ((strongest - prefix + size / 2) & (size - 1)) - size / 2;
  // The profile cannot tell one long symbol from the other.
  Repetition best{{-INFINITY, 0}};
  for (const int64_t candidate : {start, start - size, start + size}) {
    const Repetition found =
        repetition(buffer, sync, candidate + training - 3 * prefix / 2, size + prefix, size);
    if (found.correlation.real() <= best.correlation.real()) continue;
    best = found;
    start = candidate;
  }
  if (!(best.correlation.real() > threshold * best.energy)) return std::nullopt;

  sync.dc = dc_offset(buffer, start, size);
  const Exact turn =
      repetition(buffer, sync, start + prefix, size + 3 * prefix / 4, size).correlation +
      repetition(buffer, sync, start + training - 3 * prefix / 2, size + prefix, size).correlation;
  sync.frequency += cycles_of(turn) / size;
  sync.start = static_cast<double>(start - best_advance(profile, strongest, prefix));
  return Preamble{std::move(sync), start};
}

}  // namespace cubesplit::modem
