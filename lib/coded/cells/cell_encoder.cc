#include "coded/cells/cell_encoder.h"

#include "coded/cells/charts.h"
#include "coded/cells/curve_fit.h"
#include "coded/mode.h"
#include "coded/rate_search.h"

namespace cubesplit::coded {
namespace {

constexpr double kNoise = 0.25;     // the trellis's squared error at high rates, in squared levels
constexpr double kBitPrice = 0.38;  // in squared levels
constexpr double kLeastVariance = 0.55;  // in squared levels: about half a bit a coordinate
constexpr double kFinestStep = 0.5 - kStepOctaves;
// With more antennas, a second cell to choose from gains too little for its time.
constexpr int kMostForkAntennas = 16;

// The shape of curve that suits coordinates up to some kurtosis.
struct Prior {
  double kurtosis;
  uint8_t shape;
  int offset;  // of its scale, from that of the coordinates' deviation
};

Prior prior_for(const std::vector<float>& coordinates) {
  static constexpr Prior kPriors[] = {{2.25, 8, 0}, {2.55, 7, 0}, {2.85, 6, 0},      {3.5, 5, 0},
                                      {6, 4, -1},   {15, 2, -4},  {INFINITY, 1, -10}};
  double squares = 1e-60, fourths = 0;
  for (double u : coordinates) squares += u * u, fourths += u * u * u * u;
  const double kurtosis = fourths * coordinates.size() / (squares * squares);
  return *std::find_if(std::begin(kPriors), std::end(kPriors),
                       [&](const Prior& prior) { return kurtosis < prior.kurtosis; });
}

class CellEncoder {
 public:
  CellEncoder(const Complex* vectors, size_t count, int antennas, Syntax syntax)
      : syntax_(syntax),
        report_(count, antennas),
        first_(vectors, count, antennas),
        second_(vectors, antennas <= kMostForkAntennas ? count : 0, antennas, &first_),
        prior_(prior_for(first_.coordinates)) {
    for (size_t index = 0; index < count; ++index) {
      const auto& chart = first_.charts[index];
      report_.cells[index] = chart.cell;
      variance_ += chart.square / report_.levels.size();
      weight_ += chart.weight / count;
    }
  }

  Body encode(Goal goal) {
    Body bare = write();
    if (meets(bare, goal) && (!goal.max_bytes || bare.distortion == 0)) return bare;
    const size_t count = report_.cells.size(), size = report_.levels.size();
    const double spare = 8.0 * goal.max_bytes - count * std::log2(report_.antennas) - 16;
    const double rate = std::clamp(spare / size, 0.02, 30.0);
    double noise = goal.max_bytes ? variance_ * std::exp2(-2 * rate) * (1 - 0.4 / report_.antennas)
                                  : goal.distortion / (weight_ * report_.width());
    if (goal.max_bytes && rate < 0.5) noise = variance_ * kNoise / kLeastVariance * 0.5 / rate;
    const double first_step = std::log2(noise / kNoise + 1e-30) / 2;
    const double bits_per_octave = size * std::min(1.0, 1.4 * rate + 0.02);
    const double slope = goal.max_bytes ? bits_per_octave / (8 * std::log(2) * goal.max_bytes) : 2;
    const int tries = size < 8192 ? 4 : 3;
    StepSearch search = {goal, first_step, kFinestStep, 4, slope, tries, 6};
    Body best = search.run([&](double step) { return attempt(step); });
    keep_better(best, std::move(bare), goal);
    return best;
  }

 private:
  int nearest_index(double step) const {
    const int notches = report_.notches();
    return std::clamp(int(std::lround(-std::log2(step) * notches)), 0, kStepOctaves * notches - 1);
  }

  Body attempt(double log_step) {
    // Below half a bit a coordinate, the trellis falls to all zeros at once. From there on,
    // the step stays, and ever fewer coordinates get levels.
    const double knee = std::log2(variance_ / kLeastVariance) / 2;
    const double active = std::exp2(-2 * std::max(log_step - knee, 0.0));
    log_step = std::max(std::min(log_step, knee), kFinestStep);
    // The step may stray from those that can be named while that adds little to the error.
    report_.step_index = nearest_index(std::exp2(log_step));
    const double named = report_.step(), slack = 1 + 0.1 * named / std::sqrt(variance_);
    const double step = std::clamp(std::exp2(log_step), named / slack, named * slack);
    // The levels spread less than the coordinates, save that second cells widen them again.
    const double in_levels = variance_ * std::exp2(-2 * log_step);
    const double spread = std::max(in_levels - kNoise * (1 - 2.0 / report_.antennas), 0.1);
    const double scale =
        std::clamp(kUnitScale + 4 * std::log2(spread) + prior_.offset, 0.0, kScales - 2.0);
    quantize(step, scale, size_t(std::ceil(active * report_.levels.size())));
    report_.has_levels = true;
    report_.step_index = nearest_index(step * refill(step, active));
    report_.curve = {prior_.shape, uint8_t(scale + 0.5)};
    fit_curve(report_);
    return write();
  }

  // Only the first `active` coordinates count. The search prices levels by a curve of the scale
  // given. Vectors take the whole scales below and above it in turns, since either alone would make
  // the rate jump as the step moves.
  void quantize(double step, double scale, size_t active) {
    const size_t count = report_.cells.size(), width = report_.width();
    const size_t block = std::min(TrellisSearch::kBlock / width, count);
    targets_.resize(2 * block * width);
    const uint32_t fraction = uint32_t((scale - int(scale)) * 0x1p32);
    const auto aim = [&](const Charts& charts, size_t index, Target* targets) {
      const float* u = &charts.coordinates[index * width];
      const float gain = 1 / step, weight = charts.charts[index].weight / weight_;
      const Curve curve = {prior_.shape,
                           uint8_t(int(scale) + (uint32_t(index * 0x9e3779b9u) < fraction))};
      for (size_t i = 0; i < width; ++i)
        targets[i] = {u[i] * gain, index * width + i < active ? weight : 0, {{curve, curve}}};
    };
    // With few coordinates left, the full price would silence those too.
    const float price = kBitPrice * std::max(0.6, double(active) / (count * width));
    TrellisState state;
    for (size_t start = 0; start < count; start += block) {
      const size_t end = std::min(start + block, count);
      forks_.clear();
      for (size_t index = start, at = 0; index < end; ++index, at += width) {
        report_.cells[index] = first_.charts[index].cell;
        aim(first_, index, &targets_[at]);
        // Near the border of two cells, the trellis may take the vector in either.
        if (second_.charts.empty() || (index + 1) * width > active) continue;
        const float height = second_.charts[index].height;
        if (height < 0.05f || first_.charts[index].height - height > 2 * step) continue;
        Target* other = &targets_[block * width + at];
        aim(second_, index, other);
        forks_.push_back({at, width, other});
      }
      trellis_.run(targets_.data(), (end - start) * width, price, state,
                   &report_.levels[start * width], forks_.data(), forks_.size());
      for (const Fork& fork : forks_) {
        const size_t index = start + fork.first / width;
        if (fork.taken) report_.cells[index] = second_.charts[index].cell;
      }
    }
  }

  // Coarse levels hold less energy than the coordinates, which would inflate the cell's
  // coefficient. The decoder's step is larger by this factor, to make up for part of that.
  double refill(double step, double active) const {
    double held = 1;
    for (int32_t level : report_.levels) held += double(level) * level;
    const double matched = std::sqrt(active * variance_ * report_.levels.size() / held) / step;
    const double share = std::min(variance_ * report_.width(), 1.0);
    return 1 + share * (std::clamp(matched, 1.0, 2.0) - 1);
  }

  // A vector is (1 - |u|^2, 2u) / (1 + |u|^2), so inner products of u suffice.
  double distortion() const {
    const double step = report_.step();
    const size_t width = report_.width();
    double total = 0;
    for (size_t index = 0; index < report_.cells.size(); ++index) {
      const Charts& charts = report_.cells[index] == first_.charts[index].cell ? first_ : second_;
      const float* u = &charts.coordinates[index * width];
      const int32_t* levels = &report_.levels[index * width];
      double square = 0, apart = 0, twist = 0;
      for (size_t i = 0; i < width; i += 2) {
        const double re = step * levels[i], im = step * levels[i + 1];
        square += re * re + im * im;
        apart += (re - u[i]) * (re - u[i]) + (im - u[i + 1]) * (im - u[i + 1]);
        twist += re * u[i + 1] - im * u[i];
      }
      const double gain = 2 / ((1 + square) * (1 + charts.charts[index].square));
      const double short_of_one = gain * apart, imaginary = 2 * gain * twist;
      total += short_of_one * (2 - short_of_one) - imaginary * imaginary;
    }
    return std::max(total / report_.cells.size(), 0.0);
  }

  Body write() {
    Writer writer;
    code_mode(writer, syntax_, kCellMode);
    code_cells(writer, report_);
    const double bits = writer.bits();
    return {writer.finish(), bits, with_rounding(distortion())};
  }

  Syntax syntax_;
  Cells report_;
  Charts first_, second_;
  Prior prior_;
  double variance_ = 1e-30, weight_ = 0;  // means over the coordinates
  std::vector<Target> targets_;
  std::vector<Fork> forks_;
  TrellisSearch trellis_;
};

}  // namespace

Body encode_cells(const Complex* vectors, size_t count, int antennas, Goal goal, Syntax syntax) {
  return CellEncoder(vectors, count, antennas, syntax).encode(goal);
}

}  // namespace cubesplit::coded
