#include "coded/wideband/delay_search.h"

#include <algorithm>

#include "coded/wideband/beam_search.h"
#include "coded/wideband/delay_refinement.h"
#include "coded/wideband/estimates.h"
#include "coded/wideband/gauge.h"

namespace cubesplit::coded {
namespace {

// Each vector times the conjugate of the one `lag` before it, where that is as far away as usual.
Matrix lag_products(const Matrix& vectors, const int32_t* positions, int lag, int spacing) {
  Matrix products(vectors.rows - lag, vectors.columns);
  products.rows = 0;
  for (int i = lag; i < vectors.rows; ++i) {
    if (positions[i] - positions[i - lag] != lag * spacing) continue;
    Quad* product = products[products.rows++];
    for (int q = 0; q < vectors.quads; ++q) {
      const Quad a = vectors[i][q], b = vectors[i - lag][q];
      product[q] = {a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
    }
  }
  return products;
}

// Leaves in `phases` how far each antenna's phase moves over the lag, against the others: the
// centroid of its delays. Returns the mean correlation that the phases it was given leave.
float fit_phases(const Matrix& products, Matrix& phases) {
  Matrix sums(1, products.columns);
  float total = 0;
  for (int i = 0; i < products.rows; ++i) {
    const Complex along = inner(products[i], phases[0], products.quads);
    const float size = std::sqrt(std::norm(along)) + 1e-20F;
    total += size;
    for (int q = 0; q < products.quads; ++q)
      sums[0][q] = sums[0][q] + products[i][q] * (along / size);
  }
  for (int antenna = 0; antenna < products.columns; ++antenna)
    phases.set(0, antenna, phase_of(sums.at(0, antenna)));
  return total / float(std::max(products.rows, 1));
}

Matrix ones(int count) {
  const std::vector<Complex> values(count, 1);
  return {1, count, values.data()};
}

struct Centroids {
  std::vector<double> delays;  // in turns of the phase over the band
  float unexplained;           // the share of the vectors' change that is left without them
};

Centroids find_centroids(const Matrix& vectors, const Layout& layout) {
  const int32_t* positions = layout.positions.data();
  const int spacing = usual_spacing(positions, vectors.rows);
  // A longer lag lifts the change above the noise, until the phases start to wrap.
  Matrix products, phases;
  float first = 0, before = 0;
  int lag = 0;
  for (int next = 1; next == 1 || 8 * next <= vectors.rows; next *= 2) {
    Matrix longer = lag_products(vectors, positions, next, spacing), fitted = ones(vectors.columns);
    const float correlation = fit_phases(longer, fitted);
    if (next > 1 && correlation < std::max(0.75F, 0.9F * first)) break;
    if (next == 1) first = correlation;
    products = std::move(longer);
    phases = std::move(fitted);
    before = correlation;
    lag = next;
    if (correlation < 0.96F * first) break;
  }
  fit_phases(products, phases);
  const float after = fit_phases(products, phases);
  std::vector<double> delays(vectors.columns);
  for (int antenna = 0; antenna < vectors.columns; ++antenna)
    delays[antenna] =
        -std::arg(phases.at(0, antenna)) / (2 * M_PI) * layout.span() / (lag * spacing);
  return {std::move(delays), (1.00001F - after) / (1.00001F - before)};
}

// Gives runs of neighbours with nearly the same delay their mean, if that leaves few runs.
// Within a panel the true delays are equal, and its beams are sharp only if those sent are too.
void merge_runs(std::vector<double>& delays) {
  constexpr double kTolerance = 0.4;
  std::vector<double> merged = delays;
  size_t runs = 0;
  for (size_t first = 0, end = 0; first < delays.size(); first = end, ++runs) {
    double mean = delays[first];
    for (; end < delays.size() && std::abs(delays[end] - mean) < kTolerance; ++end)
      mean += (delays[end] - mean) / double(end - first + 1);
    for (size_t i = first; i < end; ++i) merged[i] = mean;
  }
  if (delays.size() > 4 && 2.5 * runs <= delays.size()) delays = std::move(merged);
}

// None if they all round to the same.
AntennaDelays rounded(std::vector<double> exact, int oversampling) {
  merge_runs(exact);
  const double earliest = *std::min_element(exact.begin(), exact.end());
  const double latest = *std::max_element(exact.begin(), exact.end());
  if (!((latest - earliest) * oversampling >= 0.5)) return {};
  while (oversampling > 2 && (latest - earliest) * oversampling > kLongestDelay) oversampling /= 2;
  AntennaDelays delays;
  for (const double delay : exact) {
    const auto steps =
        std::min(std::lround((delay - earliest) * oversampling), long{kLongestDelay});
    delays.push_back(int(steps) * (kDelayOversampling / oversampling));
  }
  return delays;
}

}  // namespace

DelayFit find_delays(const Complex* vectors, const Layout& layout, Goal goal,
                     const std::vector<int>& array) {
  const int count = layout.counts[0], antennas = layout.antennas;
  if (count < 4) return {};
  const auto matrix = std::make_shared<Matrix>(count, antennas, vectors);
  auto [exact, unexplained] = find_centroids(*matrix, layout);
  // The limits here trade time on channels without delays against bytes on those with them, both
  // simulated. By chance, a few antennas' centroids explain more than those of many.
  if (!(unexplained < (antennas <= 8 ? 0.6 : 0.85))) return {};
  AntennaDelays rough = rounded(exact, 4);
  if (rough.empty()) return {};

  const std::vector<int> slots = grid_slots(layout.positions.data(), count);
  const Gauge plain(matrix, slots);
  const Gauge aligned(
      std::make_shared<Matrix>(count, antennas, without_delays(vectors, layout, rough).data()),
      slots);
  const double part = double(count) / double(layout.vectors());
  const Waterline line = find_waterline(
      aligned.delays(), {8 * part * double(goal.max_bytes), goal.distortion * count});
  Writer writer;
  code_delays(writer, antennas, rough);
  const double side_bits = part * writer.bits(), with = rough_cost(aligned.delays(), line.floor);
  const double ratio = (with + side_bits) / rough_cost(plain.delays(), line.floor);
  // The estimate knows nothing of pivots, so between these both ways are tried.
  const double certain = 0.72, hopeless = unexplained < (antennas <= 8 ? 0.35 : 0.6) ? 1.15 : 0.97;
  if (ratio > hopeless) return {};
  // A real array's centroids differ too, but its beams are sharper as they are.
  if (antennas > 8 && ratio > certain) {
    const Beams beams = choose_beams(plain.delays(), line.floor, array);
    const auto in_beams = [&](const Gauge& gauge) -> double {
      return rough_cost(to_beams(gauge.delays(), beams), line.floor);
    };
    if (std::min(with, in_beams(aligned)) + side_bits > 1.3 * in_beams(plain)) return {};
  }

  refine_delays(*matrix, layout, std::clamp(line.error / count, 1e-3, 0.1), exact);
  // The more bits an antenna has, the more a rounded delay costs it.
  const double bits = line.bits / antennas;
  const int oversampling = bits < 20 ? 2 : bits < 60 ? 4 : bits < 150 ? 8 : 16;
  return {rounded(exact, oversampling), ratio < certain};
}

}  // namespace cubesplit::coded
