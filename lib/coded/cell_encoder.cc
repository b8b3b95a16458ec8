#include "coded/cell_encoder.h"

#include "coded/curve_fit.h"
#include "coded/mode.h"
#include "coded/rate_search.h"

namespace cubesplit::coded {
namespace {

constexpr double kNoise = 0.25;  // the trellis's squared error at high rates, in squared levels
// With more antennas, a second cell to choose from gains too little for its time.
constexpr int kMostForkAntennas = 16;

int strongest(const Complex* vector, int antennas, int except = -1) {
  int cell = 0;
  float most = -1;
  for (int i = 0; i < antennas; ++i) {
    const float power = i == except ? -1 : std::norm(vector[i]);
    cell = power > most ? i : cell;
    most = std::max(most, power);
  }
  return cell;
}

// The stereographic coordinates u = x / (1 + x[cell]) of each vector, in one cell each.
struct Charts {
  struct Chart {
    int cell;
    float height;   // x[cell]
    float weight;   // distortion per squared error of a coordinate
    double square;  // |u|^2
  };
  std::vector<Chart> charts;
  std::vector<float> coordinates;

  // In the strongest cell, or with `first` in the second strongest.
  Charts(const Complex* x, size_t count, int antennas, const Charts* first = nullptr)
      : charts(count), coordinates(count * (2 * antennas - 2)) {
    float* u = coordinates.data();
    for (size_t index = 0; index < count; ++index, x += antennas) {
      const int cell = strongest(x, antennas, first ? first->charts[index].cell : -1);
      double total = 0, square = 0;
      for (int i = 0; i < antennas; ++i) total += std::norm(std::complex<double>(x[i]));
      const double length = std::sqrt(total);
      const double peak = std::sqrt(std::norm(std::complex<double>(x[cell])) + 1e-300);
      const double gain = 1 / (peak * (length + peak)), height = peak / length;
      const double re = x[cell].real() * gain, im = -x[cell].imag() * gain;
      for (int i = 0; i < antennas - 1; ++i, u += 2) {
        const Complex other = x[i + (i >= cell)];
        u[0] = other.real() * re - other.imag() * im;
        u[1] = other.real() * im + other.imag() * re;
        square += double(u[0]) * u[0] + double(u[1]) * u[1];
      }
      // An error that only turns the phase of u counts for less.
      const double weight =
          (1 + height) * (1 + height) * (1 - (1 - height * height) / (2 * antennas - 2));
      charts[index] = {cell, float(height), float(weight), square};
    }
  }
};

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
  CellEncoder(const Complex* vectors, size_t count, int antennas)
      : report_(count, antennas),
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
    const double noise = goal.max_bytes
                             ? variance_ * std::exp2(-2 * rate) * (1 - 0.4 / report_.antennas)
                             : goal.distortion / (weight_ * report_.width());
    StepSearch search = {goal,
                         std::log2(noise / kNoise + 1e-30) / 2,
                         0.5 - kStepOctaves,
                         0,
                         goal.max_bytes ? size / (8 * std::log(2) * goal.max_bytes) : 2,
                         size < 8192 ? 7 : 4};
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
    // The step may stray from those that can be named while that adds little to the error.
    report_.step_index = nearest_index(std::exp2(log_step));
    const double named = report_.step(), slack = 1 + 0.1 * named / std::sqrt(variance_);
    const double step = std::clamp(std::exp2(log_step), named / slack, named * slack);
    const double in_levels = variance_ * std::exp2(-2 * log_step);
    const double spread =
        std::max(in_levels - 0.25 * (1 - 2.0 / report_.antennas), in_levels * 0.4);
    const double scale =
        std::clamp(kUnitScale + 4 * std::log2(spread) + prior_.offset, 0.0, kScales - 2.0);
    quantize(step, scale);
    report_.has_levels = true;
    report_.step_index = nearest_index(step * refill(step));
    report_.curve = {prior_.shape, uint8_t(scale + 0.5)};
    fit_curve(report_);
    return write();
  }

  // The search prices levels by a curve of the scale given. Vectors take the whole scales below
  // and above it in turns, since either alone would make the rate jump as the step moves.
  void quantize(double step, double scale) {
    const size_t count = report_.cells.size(), width = report_.width();
    const size_t block = std::min(TrellisSearch::kBlock / width, count);
    targets_.resize(2 * block * width);
    const uint32_t fraction = uint32_t((scale - int(scale)) * 0x1p32);
    const auto aim = [&](const Charts& charts, size_t index, Target* targets) {
      const float* u = &charts.coordinates[index * width];
      const float gain = 1 / step, weight = charts.charts[index].weight / weight_;
      const Curve curve = {prior_.shape,
                           uint8_t(int(scale) + (uint32_t(index * 0x9e3779b9u) < fraction))};
      for (size_t i = 0; i < width; ++i) targets[i] = {u[i] * gain, weight, {{curve, curve}}};
    };
    TrellisState state;
    for (size_t start = 0; start < count; start += block) {
      const size_t end = std::min(start + block, count);
      forks_.clear();
      for (size_t index = start, at = 0; index < end; ++index, at += width) {
        report_.cells[index] = first_.charts[index].cell;
        aim(first_, index, &targets_[at]);
        // Near the border of two cells, the trellis may take the vector in either.
        if (second_.charts.empty()) continue;
        const float height = second_.charts[index].height;
        if (height < 0.05f || first_.charts[index].height - height > 2 * step) continue;
        Target* other = &targets_[block * width + at];
        aim(second_, index, other);
        forks_.push_back({at, width, other});
      }
      trellis_.run(targets_.data(), (end - start) * width, 0.38, state,
                   &report_.levels[start * width], forks_.data(), forks_.size());
      for (const Fork& fork : forks_) {
        const size_t index = start + fork.first / width;
        if (fork.taken) report_.cells[index] = second_.charts[index].cell;
      }
    }
  }

  // Coarse levels hold less energy than the coordinates, which would inflate the cell's
  // coefficient. The decoder's step is larger by this factor, to make up for part of that.
  double refill(double step) const {
    double held = 1;
    for (int32_t level : report_.levels) held += double(level) * level;
    const double matched = std::sqrt(variance_ * report_.levels.size() / held) / step;
    const double share = std::min(variance_ * report_.width() * 1, 1.0);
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
    code_mode(writer, kCellMode);
    code_cells(writer, report_);
    const double bits = writer.bits();
    return {writer.finish(), bits, with_rounding(distortion())};
  }

  Cells report_;
  Charts first_, second_;
  Prior prior_;
  double variance_ = 1e-30, weight_ = 0;  // means over the coordinates
  std::vector<Target> targets_;
  std::vector<Fork> forks_;
  TrellisSearch trellis_;
};

}  // namespace

Body encode_cells(const Complex* vectors, size_t count, int antennas, Goal goal) {
  return CellEncoder(vectors, count, antennas).encode(goal);
}

double estimate_cell_bits(const Complex* vectors, size_t count, int antennas, double distortion) {
  double outside = 0;
  for (const Complex* x = vectors; x < vectors + count * antennas; x += antennas)
    outside += (1 - std::norm(x[strongest(x, antennas)])) / count;
  const auto per_vector = [&](double energy) {
    return (antennas - 1) * std::log2(std::max(energy / distortion, 1.0));
  };
  return 16 + count * std::min(per_vector(1 - 1.0 / antennas),
                               per_vector(outside) + std::log2(antennas));
}

}  // namespace cubesplit::coded
