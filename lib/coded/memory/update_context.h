// What the base and the levels sent so far say about the next level of an update: the inputs of
// its probability model, all integers.
#pragma once

#include "coded/memory/tracker.h"
#include "coded/wideband/context.h"

namespace cubesplit::coded {

class UpdateContext {
 public:
  // The tracker has made its prediction, and must outlive this.
  UpdateContext(const Tracker& tracker, const Network& network);

  // Calls visit(index, curves) for each level of the update in turn. The visitor returns the level.
  template <class Visit>
  void walk(const Update& update, Visit visit) {
    start(update);
    size_t index = 0;
    for (int row = 0; row < update.rows; ++row) {
      const Network::Sums row_sums = start_row(row);
      const Powers* powers = &coefficients_[size_t(std::min(row, known_rows_)) * width_];
      int16_t* in = inputs_ + kRowInputs;
      int16_t left = kAbsent, second_left = kAbsent;
      int recent = 0, row_total = 0;
      for (int c = 0; c < width_; ++c) {
        Column& column = columns_[c];
        std::copy_n(column.inputs, kColumnKept, in);
        for (int i = 0; i < 3; ++i) in[kColumnKept + i] = in_steps(powers[c][i]);
        in[kColumnKept + 3] = left;
        in[kColumnKept + 4] = second_left;
        in[kColumnKept + 5] = loudness(recent);
        in[kColumnKept + 6] = loudness(row_total);
        Network::Sums sums = row_sums;
        network_->add<kRowInputs, kColumnInputs>(sums, in);
        const int real = visit(index++, network_->curves(sums, 0));
        in[kColumnInputs] = 32;
        in[kColumnInputs + 1] = loudness(size_of(real, 0));
        network_->add<kRowInputs + kColumnInputs, kLateInputs>(sums, in + kColumnInputs);
        const int size = size_of(real, visit(index++, network_->curves(sums, 1)));

        second_left = left;
        left = column.inputs[kAbove] = loudness(size);
        column.usual += (size - column.usual) >> std::min(row, 2);
        column.inputs[kUsual] = loudness(column.usual);
        recent += (size - recent) >> 2;
        row_total += size;
      }
      last_mean_ = row_total / width_;
      usual_mean_ += (last_mean_ - usual_mean_) >> std::min(row, 2);
    }
  }

  const int16_t* inputs() const { return inputs_; }

 private:
  // log2_eighths() of a power in the prediction, the velocity and the last correction.
  using Powers = std::array<int16_t, 3>;

  static constexpr int16_t kAbsent = -16;
  enum : uint8_t { kPlace = 3, kSpace, kAge, kCoarser, kAbove, kUsual, kColumnKept };

  struct Column {
    Powers powers = {};
    int16_t inputs[kColumnKept] = {};
    int usual = 0;
  };

  // Eight for each octave of amplitude, from 1/32 of a step up.
  int16_t in_steps(int power) const {
    return int16_t(std::clamp((power + step_offset_) >> 1, 0, 255));
  }
  void start(const Update& update);
  Network::Sums start_row(int row);

  const Tracker* tracker_;
  const Network* network_;
  int width_, known_rows_;
  // These end with a row of zeros, for the rows that the base lacks.
  std::vector<Powers> coefficients_, rows_;
  std::vector<Column> columns_;
  Powers all_ = {};
  int step_offset_ = 0, last_mean_ = 0, usual_mean_ = 0;
  int16_t inputs_[kInputs] = {};
};

}  // namespace cubesplit::coded
