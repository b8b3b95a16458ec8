#include "coded/wideband/spectrum_encoder.h"

#include "coded/wideband/context.h"
#include "coded/dispatch.h"

namespace cubesplit::coded {
namespace {

int strongest_column(const Matrix& delays) {
  int best = 0;
  for (int column = 1; column < delays.columns; ++column)
    if (std::norm(delays.at(0, column)) > std::norm(delays.at(0, best))) best = column;
  return best;
}

// The level that the trellis will probably pick, which stands in for it in later contexts.
int likely_level(float value) {
  const float size = std::min(std::abs(value), float(kMostLevel));
  return int(std::copysign(size + 0.5f, value)) & -int(size >= 1);
}

void drop_empty_rows(Spectrum& spectrum) {
  const size_t width = 2 * spectrum.antennas();
  size_t used = spectrum.levels.size();
  while (used > 0 && spectrum.levels[used - 1] == 0) --used;
  // The peak must keep its value, so its notches may not change under it.
  const int notches = spectrum.peak_notches();
  spectrum.rows = int((used + width - 1) / width);
  const int coarser = notches / spectrum.peak_notches();
  if (spectrum.rows == 0 || spectrum.peak_index % coarser == 0) {
    spectrum.peak_index /= coarser;
  } else {
    while (spectrum.peak_notches() != notches) ++spectrum.rows;
  }
  spectrum.levels.resize(spectrum.rows * width);
}

}  // namespace

SpectrumEncoder::SpectrumEncoder(Gauge gauge, const Beams& beams, float step,
                                 const Network& network)
    : gauge_(std::move(gauge)),
      beams_(beams),
      cell_(strongest_column(gauge_.delays())),
      scan_(beams, cell_),
      network_(&network) {
  gauge_.reorder(scan_.natural);
  pivots_ = choose_pivots(step);
}

// Rows are sent up to where the power that stands out of them has paid for them best.
int SpectrumEncoder::choose_rows(float step) const {
  const Matrix& delays = gauge_.delays();
  const float threshold = 2 * step * step;
  const float row_cost = (0.4 + 0.02 * delays.columns) * step * step;
  // Later rows cost more, so that a flat noise floor comes in row by row and not all at once.
  const float tilt = 0.1 * delays.columns * step * step / delays.rows;
  float gain = 0;
  int rows = 1;
  for (int row = 1; row < delays.rows; ++row) {
    F32 above = {};
    for (int q = 0; q < delays.quads; ++q)
      above += greater(delays[row][q].norm() - threshold, F32{});
    gain += sum(above) - row_cost - row * tilt;
    if (gain > 0) gain = 0, rows = row + 1;
  }
  return rows;
}

// Tries the pivots on the unquantized rows, and counts them up to where they save the most.
int SpectrumEncoder::choose_pivots(float step) const {
  const Matrix& delays = gauge_.delays();
  const int rows = std::min(choose_rows(step), 32), columns = delays.columns;
  Matrix rest(rows, columns);
  const Complex gain = std::conj(phase_of(delays.at(0, 0))) / step;
  scale(delays[0], gain, rest[0], rows * rest.quads);
  const auto cost_after = [&](int row) {
    F32 total = {};
    for (const Quad* quad = rest[row + 1]; quad < rest[rows]; ++quad)
      total += rough_log2(1 + quad->norm());
    return sum(total);
  };
  Spectrum rough;
  rough.beams = beams_;
  rough.rows = rows;
  rough.levels.resize(2 * kMostPivots * columns);
  place_peak(step, rough);
  Reflections reflections(columns);
  // The first pivot is taken unless it clearly harms: the estimate misses much of its worth.
  constexpr float kPivotBits = 0.7f;
  float saved = 0, most = -3;
  int best = 0;
  for (int row = 0; row < std::min({kMostPivots, rows - 1, columns - 1}); ++row) {
    for (int column = row == 0; column < columns; ++column) {
      const Complex value = rest.at(row, column);
      rough.levels[2 * (row * columns + column)] = likely_level(value.real());
      rough.levels[2 * (row * columns + column) + 1] = likely_level(value.imag());
    }
    if (!reflections.add(rough, row)) continue;
    saved += cost_after(row);
    for (int later = row + 1; later < rows; ++later) reflections.apply_last(rest[later]);
    saved -= cost_after(row) + kPivotBits;
    if (saved > most) most = saved, best = row + 1;
  }
  return best;
}

// Names the peak nearest to the cell's coefficient, and returns a step at which it fits well.
float SpectrumEncoder::place_peak(float step, Spectrum& spectrum) const {
  const float cell = std::sqrt(std::norm(gauge_.delays().at(0, 0)));
  const float wanted = std::clamp(cell / step, 1.0f, float(1 << (kPeakOctaves - 1)));
  const int octave = bit_length(uint32_t(wanted)) - 1, notches = spectrum.peak_notches();
  spectrum.peak_index = octave * notches + int((wanted / (1 << octave) - 1) * notches + 0.5f);
  if (cell < step) return step;
  const float peak = spectrum.peak() / 16.0f, slack = 0.45;
  return cell / std::clamp(wanted, peak - slack, peak + slack);
}

double SpectrumEncoder::quantize(float wanted_step, int rows, Spectrum& spectrum) {
  const Matrix& delays = gauge_.delays();
  const int columns = delays.columns;
  const size_t width = 2 * columns;
  spectrum = {beams_, cell_, rows, gauge_.fourier() && rows > 1, std::min(pivots_, rows - 1),
              0,      {}};
  spectrum.levels.resize(rows * width);
  targets_.resize(std::min(rows * width, TrellisSearch::kBlock + width));
  const float step = place_peak(wanted_step, spectrum);
  const float price = kSpectrumBitPrice * (wanted_step / step) * (wanted_step / step);
  const Complex phase = phase_of(delays.at(0, 0));

  Context context(spectrum, scan_, *network_);
  Reflections reflections(columns);
  TrellisState state;
  Matrix turned(1, columns);
  size_t settled = 2;
  for (int row = 0; row < rows; ++row) {
    scale(delays[row], std::conj(phase) / step, turned[0], turned.quads);
    reflections.apply(turned[0]);
    int32_t* levels = &spectrum.levels[row * width];
    const auto aim = [&](int column, const Network::Sums& sums) {
      Target* pair = &targets_[row * width + 2 * column - settled];
      const Complex value = turned.at(0, column);
      pair[0] = {value.real(), 1, context.real_curves(sums)};
      levels[2 * column] = likely_level(value.real());
      pair[1] = {value.imag(), 1, context.imaginary_curves(sums, levels[2 * column])};
      levels[2 * column + 1] = likely_level(value.imag());
    };
    run_fastest([&] { context.walk(levels, aim); });
    // A row that turns the basis must be settled before the next can be known.
    const size_t end = (row + 1) * width;
    if (row < spectrum.pivots || row == rows - 1 || end - settled >= TrellisSearch::kBlock) {
      trellis_.run(targets_.data(), end - settled, price, state, &spectrum.levels[settled]);
      settled = end;
    }
    if (row < spectrum.pivots) reflections.add(spectrum, row);
    context.finish_row(levels);
  }
  drop_empty_rows(spectrum);
  if (spectrum.rows < 2) spectrum.fourier = false, spectrum.pivots = 0;
  Matrix rebuilt = coefficients(spectrum);
  scale(rebuilt[0], phase, rebuilt[0], rebuilt.rows * rebuilt.quads);
  return gauge_.error_of(rebuilt);
}

}  // namespace cubesplit::coded
