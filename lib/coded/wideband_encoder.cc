#include "coded/wideband_encoder.h"

#include <optional>

#include "coded/beam_search.h"
#include "coded/cell_encoder.h"
#include "coded/cells.h"
#include "coded/estimates.h"
#include "coded/mode.h"
#include "coded/rate_search.h"
#include "coded/spectrum_encoder.h"

namespace cubesplit::coded {
namespace {

// Below this, rounding in the transforms starts to count; the cell mode takes over.
constexpr double kLeastDistortion = 1e-9;

double step_at(float floor) { return std::sqrt(floor / 0.7); }

// One stream on its way from vectors to a basis.
struct Analysis {
  Stream stream;
  Share share;
  Beams beams;
  std::shared_ptr<const Matrix> vectors;
  int gap_rule;
  std::optional<Gauge> gauge;
  Waterline line;

  Analysis(const Complex* from, const Stream& stream, Share share, const std::vector<int>& array)
      : stream(stream), share(share), gap_rule(has_gaps(stream.positions, stream.count)) {
    Matrix matrix(stream.count, stream.antennas);
    for (int i = 0; i < stream.count; ++i)
      for (int antenna = 0; antenna < stream.antennas; ++antenna) matrix.set(i, antenna, *from++);
    vectors = std::make_shared<Matrix>(std::move(matrix));
    gauge.emplace(vectors, grid_slots(stream.positions, stream.count, gap_rule), false);
    line = find_waterline(gauge->delays(), share);
    beams = choose_beams(gauge->delays(), line.floor, array);
    if (!beams.any()) return;
    vectors = std::make_shared<Matrix>(to_beams(*vectors, beams));
    gauge->restart(vectors);
    line = find_waterline(gauge->delays(), share);
  }

  float cost(const Gauge& candidate) const { return rough_cost(candidate.delays(), line.floor); }

  void sparsify(Gauge& candidate, int rounds) const {
    for (int round = rounds - 1; round >= 0; --round)
      candidate.sparsify(line.floor * 3 * std::pow(4, round / double(rounds)));
  }

  void choose_gap_rule() {
    if (!gap_rule) return;
    const std::vector<int> usual = grid_slots(stream.positions, stream.count, gap_rule);
    float least = cost(*gauge);
    for (int rule : {0, 2}) {
      std::vector<int> slots = grid_slots(stream.positions, stream.count, rule);
      if (slots == usual) continue;
      Gauge other(vectors, std::move(slots), false);
      if (const float c = cost(other) * (rule ? 1 : 1); c < least)
        least = c, gauge = std::move(other), gap_rule = rule;
    }
  }

  // The cosine and the Fourier basis, each with the better of two starts; the likelier first.
  std::vector<Gauge> candidates() {
    choose_gap_rule();
    Gauge other = *gauge;
    other.follow_strongest_path();
    std::vector<Gauge> both = {cost(other) < cost(*gauge) ? other : *gauge};
    other.set_fourier(true);
    gauge->set_fourier(true);
    both.push_back(std::move(cost(other) < cost(*gauge) ? other : *gauge));
    gauge.reset();
    if (cost(both[1]) > 1.4 * cost(both[0])) both.pop_back();
    for (Gauge& each : both) sparsify(each, 6);
    if (both.size() == 2) {
      const float ratio = cost(both[1]) / cost(both[0]);
      if (ratio < 1) std::swap(both[0], both[1]);
      if (std::max(ratio, 1 / ratio) > 1.15) both.pop_back();
    }
    line = find_waterline(both[0].delays(), share);
    return both;
  }
};

// Tries the candidates at one step, and keeps the best.
SpectrumEncoder choose_encoder(Analysis& analysis, const Network& network) {
  std::vector<SpectrumEncoder> encoders;
  for (Gauge& gauge : analysis.candidates())
    encoders.emplace_back(std::move(gauge), analysis.beams, analysis.gap_rule, network);
  const double step = step_at(analysis.line.floor);
  Spectrum spectrum;
  const auto cost = [&](SpectrumEncoder& encoder) {
    const double error = encoder.quantize(step, spectrum);
    Writer writer;
    code_spectrum(writer, analysis.stream, network, spectrum);
    return writer.bits() + error / (1 * bit_price() * step * step);
  };
  for (SpectrumEncoder& encoder : encoders)
    encoder.pivots = -1 < 0 ? encoder.choose_pivots(step) : -1;
  SpectrumEncoder& best = encoders[encoders.size() > 1 && cost(encoders[1]) < cost(encoders[0])];
  for (int i = 0; i < 0; ++i) {
    best.quantize(step, spectrum);
    best.refit();
  }
  return std::move(best);
}

Body write(const std::vector<Stream>& streams, const Network& network,
           std::vector<Spectrum>& spectra, double distortion) {
  Writer writer;
  code_mode(writer, kSpectrumMode);
  for (size_t i = 0; i < streams.size(); ++i)
    code_spectrum(writer, streams[i], network, spectra[i]);
  const double bits = writer.bits();
  return {writer.finish(), bits, with_rounding(distortion)};
}

// The smallest body there is: the strongest antenna of each stream.
Body strongest_antennas(const Complex* vectors, const std::vector<Stream>& streams,
                        const Network& network, size_t count) {
  std::vector<Spectrum> spectra(streams.size());
  double held = 0;
  for (size_t i = 0; i < streams.size(); ++i) {
    std::vector<double> powers(streams[i].antennas);
    for (int k = 0; k < streams[i].count; ++k)
      for (double& power : powers) power += std::norm(*vectors++);
    spectra[i].beams = Beams::plain(streams[i].antennas);
    spectra[i].cell = std::max_element(powers.begin(), powers.end()) - powers.begin();
    held += powers[spectra[i].cell];
  }
  return write(streams, network, spectra, std::max(1 - held / count, 0.0));
}

}  // namespace

std::vector<Stream> streams_of(const Layout& layout) {
  std::vector<Stream> streams;
  const int32_t* positions = layout.positions.data();
  for (int count : layout.counts) {
    if (count) streams.push_back({layout.antennas, count, positions});
    positions += count;
  }
  return streams;
}

Body encode_with(const Network& network, const Complex* vectors, const Layout& layout, Goal goal,
                 const std::vector<int>& array) {
  const std::vector<Stream> streams = streams_of(layout);
  const size_t count = layout.vectors();
  const bool cells_fit =
      !goal.max_bytes || goal.max_bytes >= least_cell_bytes(count, layout.antennas);
  const auto in_cells = [&] { return encode_cells(vectors, count, layout.antennas, goal); };
  // How many times the bits of the cell mode a body takes, by estimate.
  const auto dearness = [&](double bits, double distortion) {
    return cells_fit ? bits / estimate_cell_bits(vectors, count, layout.antennas, distortion) : 0;
  };
  if (!goal.max_bytes && goal.distortion < kLeastDistortion) return in_cells();

  std::vector<Analysis> analyses;
  double rough_bits = 0, rough_error = 0;
  const Complex* from = vectors;
  for (const Stream& stream : streams) {
    const Share share = {8.0 * goal.max_bytes * stream.count / count,
                         goal.distortion * stream.count};
    const Waterline line = analyses.emplace_back(from, stream, share, array).line;
    rough_bits += line.bits, rough_error += line.error;
    from += size_t(stream.count) * stream.antennas;
  }
  if (dearness(rough_bits, rough_error / count) > 100) return in_cells();

  std::vector<SpectrumEncoder> encoders;
  StepSearch search = {goal, 0, -17, 9, 0, 8};
  for (Analysis& analysis : analyses) {
    encoders.push_back(choose_encoder(analysis, network));
    search.step += std::log2(step_at(analysis.line.floor)) / streams.size();
    search.slope += analysis.line.slope / streams.size();
  }
  std::vector<Spectrum> spectra(streams.size());
  Body best = search.run([&](double step) {
    double error = 0;
    for (size_t i = 0; i < streams.size(); ++i)
      error += encoders[i].quantize(std::exp2(step), spectra[i]);
    return write(streams, network, spectra, error / count);
  });
  if (goal.max_bytes && !meets(best, goal))
    keep_better(best, strongest_antennas(vectors, streams, network, count), goal);
  if (!meets(best, goal) || dearness(best.bits, best.distortion) > 0.85)
    keep_better(best, in_cells(), goal);
  return best;
}

}  // namespace cubesplit::coded
