#include "coded/memory/tracker.h"

namespace cubesplit::coded {
namespace {

// In sixteenths. These and kNoiseSteps gave the fewest bytes on simulated moving channels.
constexpr int kVelocityGains[Gains::kChoices] = {0, 8, 12, 14, 16};
constexpr int kCorrectionGains[Gains::kChoices] = {0, 4, 8, 13, 20};
// The power, in squared steps, at which half of a coefficient's correction counts as movement.
constexpr int64_t kNoiseSteps = 16;

// Forgets the last rows once they have faded, so that a long chain does not grow ever slower.
StreamState without_faded_rows(StreamState state) {
  const int64_t step = step_of(state.step_index);
  int rows = state.channel.rows;
  for (; rows > 1; --rows) {
    int64_t power = 0;
    for (int column = 0; column < state.channel.columns; ++column)
      power += state.channel[rows - 1][column].power();
    if (2 * power >= step * step) break;
  }
  for (FixedMatrix* matrix : {&state.channel, &state.velocity, &state.correction})
    matrix->set_rows(rows);
  return state;
}

}  // namespace

MeanPowers::MeanPowers(const FixedMatrix& matrix) : rows(matrix.rows), columns(matrix.columns) {
  for (int row = 0; row < matrix.rows; ++row) {
    for (int column = 0; column < matrix.columns; ++column) {
      const int64_t power = matrix[row][column].power();
      rows[row] += power;
      columns[column] += power;
      all += power;
    }
  }
  for (int64_t& power : rows) power /= matrix.columns;
  for (int64_t& power : columns) power /= matrix.rows;
  all /= int64_t(matrix.values.size());
}

Tracker::Tracker(StreamState base, int distance)
    : state_(without_faded_rows(std::move(base))), basis_(state_), distance_(distance) {
  for (FixedMatrix* matrix : {&state_.channel, &state_.velocity, &state_.correction})
    basis_.forward(*matrix);
  // A Wiener weight. A coefficient's power is judged by itself, and by its row and column.
  trend_ = state_.correction;
  const int64_t step = step_of(state_.step_index), noise = kNoiseSteps * step * step;
  const MeanPowers powers(state_.channel);
  std::vector<int64_t> column_sizes;
  for (const int64_t power : powers.columns)
    column_sizes.push_back(integer_sqrt(power * trend_.rows));
  for (int row = 0; row < trend_.rows; ++row) {
    const int64_t row_size = integer_sqrt(powers.rows[row] * trend_.columns);
    for (int column = 0; column < trend_.columns; ++column) {
      const int64_t likely = row_size * column_sizes[column] >> kUnitBits;
      const int64_t signal = state_.channel[row][column].power() + likely * likely;
      trend_[row][column] = (trend_[row][column] * (256 * signal / (signal + noise))).rounded(8);
    }
  }
}

// In 256ths. Far past the span over which it was measured, a velocity is no guide.
int64_t Tracker::time_ratio() const { return std::min(256 * distance_ / state_.distance, 768); }

int64_t Tracker::velocity_weight(int gain) const { return kVelocityGains[gain] * time_ratio(); }

int64_t Tracker::correction_weight(int gain) const { return kCorrectionGains[gain] * time_ratio(); }

void Tracker::predict(Gains gains) {
  const int64_t kept = velocity_weight(gains.velocity), added = correction_weight(gains.correction);
  velocity_ = state_.velocity;
  for (size_t i = 0; i < velocity_.values.size(); ++i)
    velocity_.values[i] = (velocity_.values[i] * kept + trend_.values[i] * added).rounded(12);
  limit_to(velocity_.values, kUnit);
  prediction_ = state_.channel;
  for (size_t i = 0; i < velocity_.values.size(); ++i)
    prediction_.values[i] = prediction_.values[i] + velocity_.values[i];
}

StreamState Tracker::advance(const Update& update) && {
  const int rows = std::max(update.rows, prediction_.rows);
  FixedMatrix correction(rows, prediction_.columns);
  const int64_t step = step_of(update.step_index);
  const auto value = [&](int64_t level) { return std::clamp(level * step, -4 * kUnit, 4 * kUnit); };
  for (size_t i = 0; i < update.levels.size() / 2; ++i)
    correction.values[i] = {value(update.levels[2 * i]), value(update.levels[2 * i + 1])};
  limit_to(correction.values, 4 * kUnit);

  for (FixedMatrix* matrix : {&prediction_, &velocity_}) {
    if (update.rows) matrix->set_rows(update.rows);
    matrix->set_rows(rows);
  }
  FixedVector& channel = prediction_.values;
  for (size_t i = 0; i < channel.size(); ++i) channel[i] = channel[i] + correction.values[i];
  scale_to(channel, kUnit);
  // Movement along the channel itself changes no beam.
  Fixed along;
  for (size_t i = 0; i < channel.size(); ++i)
    along = along + channel[i].conj() * velocity_.values[i];
  along = along.rounded(kUnitBits);
  for (size_t i = 0; i < channel.size(); ++i)
    velocity_.values[i] = velocity_.values[i] - (channel[i] * along).rounded(kUnitBits);

  const int64_t change = length_of(correction.values) - state_.activity;
  state_.activity += change >> std::min(state_.age, 2);
  state_.channel = std::move(prediction_);
  state_.velocity = std::move(velocity_);
  state_.correction = std::move(correction);
  for (FixedMatrix* matrix : {&state_.channel, &state_.velocity, &state_.correction})
    basis_.inverse(*matrix);
  state_.gains = update.gains;
  state_.step_index = update.step_index;
  state_.distance = distance_;
  state_.age = std::min(state_.age + 1, kMostAge);
  return std::move(state_);
}

}  // namespace cubesplit::coded
