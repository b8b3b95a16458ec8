#include "coded/memory/update_context.h"

namespace cubesplit::coded {

UpdateContext::UpdateContext(const Tracker& tracker, const Network& network)
    : tracker_(&tracker),
      network_(&network),
      width_(tracker.prediction().columns),
      known_rows_(tracker.prediction().rows),
      coefficients_(size_t(known_rows_ + 1) * width_),
      rows_(known_rows_ + 1),
      columns_(width_) {
  const FixedMatrix* sources[] = {&tracker.prediction(), &tracker.velocity(),
                                  &tracker.base().correction};
  const auto logarithm = [](int64_t power) { return int16_t(log2_eighths(power)); };
  for (int source = 0; source < 3; ++source) {
    const FixedVector& values = sources[source]->values;
    const MeanPowers means(*sources[source]);
    for (size_t i = 0; i < values.size(); ++i)
      coefficients_[i][source] = logarithm(values[i].power());
    for (int row = 0; row < known_rows_; ++row) rows_[row][source] = logarithm(means.rows[row]);
    for (int c = 0; c < width_; ++c) columns_[c].powers[source] = logarithm(means.columns[c]);
    all_[source] = logarithm(means.all);
  }
}

void UpdateContext::start(const Update& update) {
  const StreamState& base = tracker_->base();
  step_offset_ = update.step_index / 2 - 16 * kUnitBits + 80;
  last_mean_ = usual_mean_ = 0;
  const int mixed = int(tracker_->basis().mixing_columns().size());
  for (int c = 0; c < width_; ++c) {
    int16_t* inputs = columns_[c].inputs;
    for (int i = 0; i < 3; ++i) inputs[i] = in_steps(columns_[c].powers[i]);
    inputs[kPlace] = int16_t(c < mixed ? 32 >> c : 0);
    inputs[kSpace] = loudness(4 * width_);
    inputs[kAge] = int16_t(32 >> base.age);
    inputs[kCoarser] = int16_t(std::clamp(base.step_index - update.step_index, -128, 127));
    inputs[kAbove] = inputs[kUsual] = kAbsent;
    columns_[c].usual = 0;
  }
}

Network::Sums UpdateContext::start_row(int row) {
  const Powers& powers = rows_[std::min(row, known_rows_)];
  const int64_t activity = tracker_->base().activity;
  const int values[kRowInputs] = {
      32,
      in_steps(powers[0]),
      in_steps(powers[1]),
      in_steps(powers[2]),
      in_steps(all_[1]),
      in_steps(all_[2]),
      in_steps(log2_eighths(activity * activity / known_rows_ / width_)),
      loudness(16 * row),
      row < known_rows_ ? 0 : 32,
      std::min(16 * tracker_->distance() / tracker_->base().distance, 64),
      row ? loudness(last_mean_) : kAbsent,
      row ? loudness(usual_mean_) : kAbsent,
  };
  std::copy_n(values, kRowInputs, inputs_);
  Network::Sums sums;
  network_->add<0, kRowInputs>(sums, inputs_);
  return sums;
}

}  // namespace cubesplit::coded
