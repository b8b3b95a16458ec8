#include "coded/wideband/wideband_encoder.h"

#include "coded/wideband/analysis.h"
#include "coded/cells/cell_encoder.h"
#include "coded/cells/cell_estimate.h"
#include "coded/cells/cells.h"
#include "coded/mode.h"
#include "coded/rate_search.h"
#include "coded/wideband/spectrum_encoder.h"

namespace cubesplit::coded {
namespace {

// Below this, rounding in the transforms starts to count; the cell mode takes over.
constexpr double kLeastDistortion = 1e-9;
constexpr double kFinestStep = -17, kCoarsestStep = 9;
constexpr double kShortBits = 1000;
// A spectrum whose estimate is this many times the cell mode's is not worth trying.
constexpr double kHopeless = 1.03;

Body write(const std::vector<Stream>& streams, const Network& network, AntennaDelays delays,
           std::vector<Spectrum>& spectra, double distortion) {
  Writer writer;
  code_mode(writer, streams[0].syntax, delays.empty() ? kSpectrumMode : kDelayedMode);
  if (!delays.empty()) code_delays(writer, streams[0].antennas, delays);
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
  return write(streams, network, {}, spectra, std::max(1 - held / count, 0.0));
}

// Tries the candidates at one step, and keeps the best.
SpectrumEncoder choose_encoder(Analysis& analysis, const Network& network) {
  std::vector<SpectrumEncoder> encoders;
  for (Gauge& gauge : analysis.candidates())
    encoders.emplace_back(std::move(gauge), analysis.beams(), std::sqrt(analysis.waterline().floor),
                          network);
  const double step = std::sqrt(analysis.waterline().floor);
  const auto cost = [&](SpectrumEncoder& encoder) {
    Spectrum spectrum;
    const double error = encoder.quantize(step, encoder.choose_rows(step), spectrum);
    Writer writer;
    code_spectrum(writer, analysis.stream(), network, spectrum);
    return writer.bits() + error / (kSpectrumBitPrice * step * step);
  };
  return std::move(encoders[encoders.size() > 1 && cost(encoders[1]) < cost(encoders[0])]);
}

// Rate control for the spectrum mode. All streams share the step.
class SpectrumSearch {
 public:
  SpectrumSearch(std::vector<Analysis> analyses, const Layout& layout, const Network& network,
                 const AntennaDelays& delays)
      : streams_(streams_of(layout)),
        network_(network),
        delays_(delays),
        count_(layout.vectors()),
        antennas_(layout.antennas),
        spectra_(streams_.size()) {
    for (Analysis& analysis : analyses) {
      encoders_.push_back(choose_encoder(analysis, network));
      step_ += std::log2(analysis.waterline().floor) / 2 / analyses.size();
      rough_bits_ += analysis.waterline().bits;
      slope_ += analysis.waterline().slope / analyses.size();
    }
  }

  Body run(Goal goal) {
    // The tries that fit in a time that follows the size of the report. A unit of work is
    // about one coefficient quantized and coded.
    const Rows first = rows_at(step_);
    double work = 20 + count_ * (antennas_ + 2) / 16.0;
    for (int rows : first) work += rows * (antennas_ + 3);
    const int allowed = std::min(int((0.5 * count_ + 200) * antennas_ / work), 13);

    StepSearch search = {goal, step_, kFinestStep, kCoarsestStep, slope_, 2, allowed < 4 ? 3 : 4};
    // A noise floor comes in as a leap of many rows, so a long body keeps its rows over short
    // moves.
    Rows kept = first;
    double kept_at = step_;
    Body best = search.run([&](double step) {
      if (rough_bits_ < kShortBits) return attempt(step, rows_at(step));
      if (step < kept_at - 0.25 || step > kept_at + 0.7) {
        const Rows wanted = rows_at(kept_at = step);
        for (size_t i = 0; i < kept.size(); ++i)
          kept[i] = goal.max_bytes ? std::min(wanted[i], kept[i] + kept[i] / 3 + 2) : wanted[i];
        search.start_afresh = true;
      }
      return attempt(step, kept);
    });

    // A row more or less makes a short body jump, so the best may lie at another step with
    // the rows held. One side of the jump is searched, then the other.
    int left = best.bits < kShortBits || !search.near() ? allowed - search.done : 0;
    if (search.nearest > 0.15 && best.bits > 160) left = std::max(left, 3);
    std::vector<Rows> seen;
    for (double shift : {-0.15, 0.15, -0.5, 0.5}) {
      const Rows rows = rows_at(search.step + shift);
      if (left < 2 || std::count(seen.begin(), seen.end(), rows)) continue;
      seen.push_back(rows);
      const int tries = std::min(left, 4);
      StepSearch held = {goal,         search.step, kFinestStep, kCoarsestStep,
                         0.7 * slope_, tries,       tries,       true};
      keep_better(best, held.run([&](double step) { return attempt(step, rows); }), goal);
      left -= held.done;
    }
    return best;
  }

 private:
  using Rows = std::vector<int>;  // for each stream

  Rows rows_at(double step) const {
    Rows rows;
    for (const SpectrumEncoder& encoder : encoders_)
      rows.push_back(encoder.choose_rows(std::exp2(step)));
    return rows;
  }

  Body attempt(double step, const Rows& rows) {
    double error = 0;
    for (size_t i = 0; i < streams_.size(); ++i)
      error += encoders_[i].quantize(std::exp2(step), rows[i], spectra_[i]);
    return write(streams_, network_, delays_, spectra_, error / count_);
  }

  const std::vector<Stream> streams_;
  const Network& network_;
  const AntennaDelays& delays_;
  const size_t count_;
  const int antennas_;
  std::vector<SpectrumEncoder> encoders_;
  std::vector<Spectrum> spectra_;
  double step_ = 0, slope_ = 0, rough_bits_ = 0;
};

}  // namespace

std::vector<Stream> streams_of(const Layout& layout) {
  std::vector<Stream> streams;
  const int32_t* positions = layout.positions.data();
  for (int count : layout.counts) {
    if (count) streams.push_back({layout.antennas, count, positions, layout.syntax});
    positions += count;
  }
  return streams;
}

Body encode_with(const Network& network, const Complex* vectors, const Layout& layout, Goal goal,
                 const std::vector<int>& array, const AntennaDelays& delays) {
  const std::vector<Stream> streams = streams_of(layout);
  const size_t count = layout.vectors();
  const auto in_cells = [&] {
    return encode_cells(vectors, count, layout.antennas, goal, layout.syntax);
  };
  if (!goal.max_bytes && goal.distortion < kLeastDistortion)
    return delays.empty() ? in_cells() : Body{};

  std::vector<Analysis> analyses;
  double rough_bits = 0, rough_error = 0;
  const Complex* from = vectors;
  for (const Stream& stream : streams) {
    const Share share = {8.0 * goal.max_bytes * stream.count / count,
                         goal.distortion * stream.count};
    const Waterline line = analyses.emplace_back(from, stream, share, array).waterline();
    rough_bits += line.bits;
    rough_error += line.error;
    from += size_t(stream.count) * stream.antennas;
  }
  const bool cells_fit =
      delays.empty() &&
      (!goal.max_bytes || goal.max_bytes >= least_cell_bytes(count, layout.antennas));
  const CellEstimate cells(vectors, count, layout.antennas);
  // The estimates are poor for short bodies, where both modes are quick anyway, and they
  // flatter the spectrum at low rates.
  const double rough_distortion = rough_error / count, limit = kHopeless - rough_distortion / 4;
  if (cells_fit && rough_bits > 160 && rough_bits > limit * cells.likely_bits(rough_distortion)) {
    analyses.clear();  // they hold several copies of the report
    return in_cells();
  }

  Body best = SpectrumSearch(std::move(analyses), layout, network, delays).run(goal);
  if (goal.max_bytes && !meets(best, goal))
    keep_better(best, strongest_antennas(vectors, streams, network, count), goal);
  const bool doubtful =
      !meets(best, goal) || best.distortion < kLeastDistortion ||
      std::max(best.bits, 8.0 * goal.max_bytes) > cells.fewest_bits(best.distortion);
  if (cells_fit && doubtful) keep_better(best, in_cells(), goal);
  return best;
}

}  // namespace cubesplit::coded
