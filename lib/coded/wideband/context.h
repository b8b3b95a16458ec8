// What the levels sent so far say about the next: the inputs of the network, all integers.
#pragma once

#include "coded/wideband/pivots.h"

namespace cubesplit::coded {

// About 8 log2(1 + x / 4).
constexpr int16_t work_out_loudness(uint32_t x) {
  const int octave = bit_length(x + 4) - 1;
  return int16_t(8 * octave + (uint64_t(x + 4) << 3 >> octave) - 24);
}

inline int16_t loudness(uint32_t x) {
  static constexpr auto kSmall = [] {
    std::array<uint8_t, 4096> table = {};
    for (uint32_t i = 0; i < table.size(); ++i) table[i] = work_out_loudness(i);
    return table;
  }();
  return x < kSmall.size() ? kSmall[x] : work_out_loudness(x);
}

// Sizes are |real| + |imaginary| in sixteenths of a level, limited so that a row's sum fits.
inline int size_of(int real, int imaginary) {
  return 16 * std::min(std::abs(real) + std::abs(imaginary), (1 << 16) - 1);
}

class Context {
 public:
  Context(const Spectrum& spectrum, const Scan& scan, const Network& network);

  // Calls visit(column, sums) for each coefficient of the next row but the cell. `sums` holds
  // the row and column inputs. The visitor leaves that column's pair in `levels`.
  template <class Visit>
  void walk(const int32_t* levels, Visit visit) {
    const Network::Sums row_sums = start_row();
    int16_t* in = inputs_ + kRowInputs;
    int so_far = 0, expected = 0, recent = 0, previous = kAbsent;
    for (int c = 0; c < width_; ++c) {
      Column& column = columns_[c];
      int size = peak_;
      if (row_ > 0 || c > 0) {
        std::copy_n(column.inputs, kKept, in);
        for (int axis = 0; axis < 3; ++axis) in[kKept + axis] = columns_[column.inward[axis]].now;
        in[kKept + 3] = int16_t(previous);
        in[kKept + 4] = loudness(so_far);
        in[kKept + 5] = loudness(expected);
        in[kKept + 6] = loudness(recent);
        Network::Sums sums = row_sums;
        network_->add<kRowInputs, kColumnInputs>(sums, in);
        visit(c, sums);
        size = size_of(levels[2 * c], levels[2 * c + 1]);
      }
      previous = column.now = loudness(size);
      if (column.inputs[kIsCell] && row_ > 0) continue;
      so_far += size;
      expected += column.last;
      recent += (size - recent) >> 2;
    }
  }

  Curves real_curves(const Network::Sums& sums) const { return network_->curves(sums, 0); }

  Curves imaginary_curves(Network::Sums sums, int real) {
    int16_t* in = inputs_ + kRowInputs + kColumnInputs;
    in[0] = 32;
    in[1] = loudness(size_of(real, 0));
    network_->add<kRowInputs + kColumnInputs, kLateInputs>(sums, in);
    return network_->curves(sums, 1);
  }

  // Moves on to the next row, given the levels that this one ended with.
  void finish_row(const int32_t* levels);

  const int16_t* inputs() const { return inputs_; }

 private:
  static constexpr int16_t kAbsent = -16;
  // The inputs that are settled before a row starts.
  enum { kFirst, kLast, kBefore, kUsual, kAround, kIsCell, kPivot, kPlace, kDistance, kKept };

  struct Column {
    int16_t inputs[kKept] = {};
    int16_t now = kAbsent;
    // Neighbours, or width_ where there is none: towards the cell, and along the longest axis.
    uint16_t inward[3] = {}, sides[2] = {};
    int last = 0, usual = 0;
  };

  Network::Sums start_row();

  const Network* network_;
  int width_, rows_, pivot_rows_, peak_;
  bool fourier_, in_beams_;
  Pivots pivots_;
  std::vector<Column> columns_;
  int row_ = 0, pivot_count_ = 0, last_sum_ = 0, sum_before_ = 0, usual_sum_ = 0;
  int16_t inputs_[kInputs] = {};
};

}  // namespace cubesplit::coded
