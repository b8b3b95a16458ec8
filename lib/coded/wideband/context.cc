#include "coded/wideband/context.h"

namespace cubesplit::coded {

Context::Context(const Spectrum& spectrum, const Scan& scan, const Network& network)
    : network_(&network),
      width_(spectrum.antennas()),
      rows_(spectrum.rows),
      pivot_rows_(spectrum.pivots),
      peak_(std::min(spectrum.peak(), size_of(1 << 16, 0))),
      fourier_(spectrum.fourier),
      in_beams_(spectrum.beams.any()),
      pivots_(width_),
      columns_(width_ + 1) {
  const int strides[3] = {scan.sizes[1] * scan.sizes[2], scan.sizes[2], 1};
  int ranks[3] = {};
  for (int c = 0; c < width_; ++c) {
    Column& column = columns_[c];
    for (int axis = 0; axis < 3; ++axis)
      column.inward[axis] = ranks[axis] ? c - std::min(ranks[axis], 2) * strides[axis] : width_;
    column.sides[0] = ranks[0] ? column.inward[0] : c + strides[0];
    column.sides[1] = std::min(c + 2 * strides[0], width_);
    std::fill_n(column.inputs, kIsCell, kAbsent);
    column.inputs[kPlace] = loudness(4 * c);
    column.inputs[kDistance] = loudness(16 * ((ranks[0] + 1) / 2));
    for (int axis = 2; axis >= 0 && ++ranks[axis] == scan.sizes[axis]; --axis) ranks[axis] = 0;
  }
}

Network::Sums Context::start_row() {
  const int row[kRowInputs] = {
      32,
      loudness(peak_),
      loudness(16 * row_),
      loudness(16 * (rows_ - 1 - row_)),
      loudness(4 * width_),
      row_ == 0 ? 32 : 0,
      row_ > 0 ? loudness(last_sum_) : kAbsent,
      row_ > 1 ? loudness(sum_before_) : kAbsent,
      row_ > 1 ? loudness(usual_sum_) : kAbsent,
      in_beams_ ? 32 : 0,
      fourier_ ? 32 : 0,
      8 * pivot_count_,
  };
  std::copy_n(row, kRowInputs, inputs_);
  Network::Sums sums;
  network_->add<0, kRowInputs>(sums, inputs_);
  return sums;
}

void Context::finish_row(const int32_t* levels) {
  // Row 0 is much the strongest, so the running means start from row 1.
  const auto follow = [&](int mean, int value) {
    return row_ < 2 ? value : mean + ((value - mean) >> 2);
  };
  int total = 0, untaken = 0;
  for (int c = 0; c < width_; ++c) {
    Column& column = columns_[c];
    column.last = row_ == 0 && c == 0 ? peak_ : size_of(levels[2 * c], levels[2 * c + 1]);
    column.usual = follow(column.usual, column.last);
    column.inputs[kBefore] = column.inputs[kLast];
    column.inputs[kLast] = loudness(column.last);
    column.inputs[kUsual] = loudness(column.usual);
    if (row_ == 0) column.inputs[kFirst] = column.inputs[kLast];
    total += column.last;
    untaken += pivots_.taken(c) ? 0 : column.last;
  }
  for (int c = 0; c < width_; ++c) {
    Column& column = columns_[c];
    column.inputs[kAround] =
        loudness(columns_[column.sides[0]].usual + columns_[column.sides[1]].usual);
  }
  sum_before_ = last_sum_;
  last_sum_ = total;
  usual_sum_ = follow(usual_sum_, total);
  if (const int pivot = row_ < pivot_rows_ ? pivots_.next(levels, row_) : -1; pivot >= 0) {
    pivots_.take(pivot);
    ++pivot_count_;
    columns_[pivot].inputs[row_ ? kPivot : kIsCell] = row_ ? loudness(untaken) : 32;
  }
  ++row_;
}

}  // namespace cubesplit::coded
