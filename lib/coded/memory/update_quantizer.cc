#include "coded/memory/update_quantizer.h"

#include "coded/dispatch.h"

namespace cubesplit::coded {
namespace {

// The constants in this file were tuned for the fewest bytes on the moving channels of
// scripts/priors. The optimum is flat.
// The Lagrange multiplier: what a bit is worth, in squared levels.
constexpr double kLagrangian = 0.26;
constexpr int kMostStepOffset = 14;  // in step indices, before a step that moves coarsely does move
// The multiplier follows the step that was wanted to this power: a little over 2, so that sizes
// run on where the step that is sent jumps.
constexpr double kLeverage = 3;

}  // namespace

UpdateQuantizer::UpdateQuantizer(const Complex* vectors, const Stream& stream,
                                 const StreamState& base, int distance, int most_rows)
    : tracker_(base, distance),
      residual_(vectors, stream, tracker_),
      update_(as_predicted(base)),
      most_rows_(most_rows),
      held_index_(base.step_index) {
  tracker_.predict(update_.gains);
  residual_.set_prediction(tracker_.prediction());
}

double UpdateQuantizer::error() {
  return residual_.error_of(update_.levels, step_size(update_.step_index));
}

Waterline UpdateQuantizer::prepare(Share share, const Network& network) {
  choose_gains();
  const Waterline line = find_waterline(residual_.coefficients(), share);
  constexpr int kRounds = 3;  // more take time and save next to nothing
  residual_.sparsify(line.floor, kRounds);
  context_.emplace(tracker_, network);
  return line;
}

void UpdateQuantizer::quantize(double wanted, bool coarsely, double share) {
  const double index = (std::log2(step_size(0)) - wanted) * kStepsPerOctave;
  const int last = tracker_.base().step_index, unit = coarsely ? kCoarseStepMove : 1;
  if (!coarsely || std::abs(index - held_index_) > kMostStepOffset) {
    const int moves = std::clamp(int(std::lround((index - last) / unit)), -last / unit,
                                 (kFinestStepIndex - last) / unit);
    held_index_ = last + unit * moves;
  }
  const float step = step_size(held_index_);
  const auto multiplier =
      float(kLagrangian *
            std::exp2(kLeverage * std::clamp((held_index_ - index) / kStepsPerOctave, -4.0, 4.0)));
  update_.step_index = held_index_;
  update_.rows = choose_rows(float(std::exp2(wanted)));
  search_levels(step, multiplier, share);
  drop_empty_rows();
}

void UpdateQuantizer::send_no_levels() {
  update_.rows = 0;
  update_.step_index = tracker_.base().step_index;
  update_.levels.clear();
}

void UpdateQuantizer::write(Writer& writer) {
  code_gains(writer, tracker_.base(), update_.gains);
  code_correction(writer, tracker_.base(), most_rows_, *context_, update_);
}

double UpdateQuantizer::last_step() const {
  return std::log2(step_size(tracker_.base().step_index));
}

float UpdateQuantizer::step_size(int index) const {
  return float(step_of(index)) * residual_.scale();
}

void UpdateQuantizer::choose_gains() {
  const StreamState& base = tracker_.base();
  if (base.age == 0) return;
  const auto form = residual_.error_form(tracker_);
  const double bit = kLagrangian * std::pow(step_size(base.step_index), 2);
  // About what code_gains() spends on a change.
  const auto bits = [](int gain, int last) { return std::min(std::abs(gain - last) * 2.4, 4.0); };
  double least = INFINITY;
  for (int kept = 0; kept < Gains::kChoices; ++kept) {
    if (base.age == 1 && kept != base.gains.velocity) continue;
    for (int added = 0; added < Gains::kChoices; ++added) {
      const double x[3] = {1, double(tracker_.velocity_weight(kept)) / 4096,
                           double(tracker_.correction_weight(added)) / 4096};
      double cost = bit * (bits(kept, base.gains.velocity) + bits(added, base.gains.correction));
      for (int i = 0; i < 3; ++i)
        cost += x[i] * (form[i][0] + form[i][1] * x[1] + form[i][2] * x[2]);
      if (cost < least) {
        least = cost;
        update_.gains = {kept, added};
      }
    }
  }
  if (update_.gains.velocity == base.gains.velocity &&
      update_.gains.correction == base.gains.correction)
    return;
  tracker_.predict(update_.gains);
  residual_.set_prediction(tracker_.prediction());
}

// The count whose rows save most error, less their bits, against leaving them at zero.
int UpdateQuantizer::choose_rows(float step) const {
  const Matrix &values = residual_.coefficients(), &predicted = residual_.prediction();
  const float square = step * step, row_cost = (0.4F + 0.02F * float(values.columns)) * square;
  // Later rows cost more, so that a flat noise floor comes in row by row and not all at once.
  const float tilt = 0.5F * square * float(values.columns) / float(values.rows);
  float saved = 0, most = -INFINITY;
  int best = 1;
  for (int row = 0; row < std::max(most_rows_, predicted.rows); ++row) {
    const bool known = row < predicted.rows;
    F32 gain = {};
    for (int q = 0; q < values.quads; ++q) {
      const Quad miss = values[row][q];
      gain += (known ? miss + predicted[row][q] : miss).norm() -
              lesser(miss.norm(), F32{} + 2 * square);
    }
    saved += sum(gain) - (known ? 0.1F * row_cost : row_cost + tilt * float(row - predicted.rows));
    const float worth = saved + (row + 1 == predicted.rows ? 2.5F * square : 0);
    if (worth > most) {
      most = worth;
      best = row + 1;
    }
    // Only differences count, and small ones must not drown in the first rows' power.
    saved -= most;
    most = 0;
  }
  return best;
}

// Of the targets that would likely get a level, sets all but the largest to zero.
void UpdateQuantizer::keep_largest(double share) {
  std::vector<float> sizes;
  for (const Target& target : targets_)
    if (std::abs(target.value) > 1) sizes.push_back(std::abs(target.value));
  if (sizes.empty()) return;
  const auto least = sizes.begin() + ptrdiff_t((1 - share) * double(sizes.size()));
  std::nth_element(sizes.begin(), least, sizes.end());
  for (Target& target : targets_)
    if (std::abs(target.value) < *least) target.value = 0;
}

void UpdateQuantizer::search_levels(float step, float multiplier, double share) {
  const Matrix& values = residual_.coefficients();
  targets_.resize(2 * size_t(update_.rows) * values.columns);
  Target* pair = targets_.data();
  for (int row = 0; row < update_.rows; ++row) {
    for (int column = 0; column < values.columns; ++column, pair += 2) {
      const Complex value = values.at(row, column) / step;
      pair[0] = {value.real(), 1, {}};
      pair[1] = {value.imag(), 1, {}};
    }
  }
  if (share < 1) keep_largest(share);
  // The level that the trellis will probably pick stands in for it in later contexts.
  const auto aim = [&](size_t index, Curves curves) {
    targets_[index].curves = curves;
    const float size = std::min(std::abs(targets_[index].value), float(kMostLevel));
    return size < 1 ? 0 : int(std::lrint(size));
  };
  run_fastest([&] { context_->walk(update_, aim); });
  update_.levels.resize(targets_.size());
  TrellisState state;
  for (size_t first = 0; first < targets_.size(); first += TrellisSearch::kBlock)
    trellis_.run(&targets_[first], std::min(TrellisSearch::kBlock, targets_.size() - first),
                 multiplier, state, &update_.levels[first]);
}

void UpdateQuantizer::drop_empty_rows() {
  const size_t width = 2 * size_t(tracker_.prediction().columns);
  size_t used = update_.levels.size();
  while (used > 0 && update_.levels[used - 1] == 0) --used;
  const int known = tracker_.prediction().rows;
  if (update_.rows < known) return;
  if (used == 0) return send_no_levels();
  update_.rows = std::max(int((used + width - 1) / width), known);
  update_.levels.resize(update_.rows * width);
}

}  // namespace cubesplit::coded
