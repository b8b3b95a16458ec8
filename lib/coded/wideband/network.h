// The prior of the wideband scheme: a small integer network from a context to two curves.
#pragma once

#include "coded/lanes.h"
#include "coded/entropy/trellis.h"

namespace cubesplit::coded {

constexpr int kRowInputs = 12;  // the same along a row; the first is a constant
constexpr int kColumnInputs = 16;
constexpr int kLateInputs = 2;  // known once the real part is
constexpr int kInputs = kRowInputs + kColumnInputs + kLateInputs;
constexpr int kHidden = 16;
constexpr int kOutputs = 8;  // [real, imaginary][even, odd][shape, scale]

// [input][hidden], then [hidden][output], then [output] for the biases.
constexpr int kWeightCount = kInputs * kHidden + kHidden * kOutputs + kOutputs;
constexpr int kMostWeight = 4095;  // keeps every sum within 32 bits

class Network {
 public:
  struct Sums {
    I32 lanes[kHidden / 4] = {};
  };

  explicit Network(const std::vector<int16_t>& all_weights);
  // With the weights that the format fixes.
  static const Network& get();

  // Adds the inputs numbered First to First + Count.
  template <int First, int Count>
  void add(Sums& sums, const int16_t* inputs) const {
    Sums total = sums;
#pragma GCC unroll 8
    for (int i = 0; i < Count; i += 2) {
      const uint32_t both = uint16_t(inputs[i]) | uint32_t(uint16_t(inputs[i + 1])) << 16;
      const I16 pair = I16(I32{} + int32_t(both));
#pragma GCC unroll 8
      for (int j = 0; j < kHidden / 4; ++j)
        total.lanes[j] += pair_products(pair, first_[(First + i) / 2][j]);
    }
    sums = total;
  }

  Curves curves(const Sums& sums, int part) const {
    I32 out = biases_[part];
#pragma GCC unroll 4
    for (int j = 0; j < kHidden / 8; ++j) {
      const I32 hidden = I32(narrow(sums.lanes[2 * j] >> 5, sums.lanes[2 * j + 1] >> 5, 8191));
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k)
        out += pair_products(I16(I32{} + hidden[k]), second_[part][4 * j + k]);
    }
    constexpr I16 kMost = {kBellShape, kScales - 1, kBellShape, kScales - 1};
    const I16 limited = lesser(narrow(out >> 12, out >> 12, INT16_MAX), kMost);
    return {
        {{uint8_t(limited[0]), uint8_t(limited[1])}, {uint8_t(limited[2]), uint8_t(limited[3])}}};
  }

 private:
  // Weights of neighbouring inputs lie side by side, for pair_products.
  I16 first_[kInputs / 2][kHidden / 4];
  I16 second_[2][kHidden / 2];
  I32 biases_[2];
};

}  // namespace cubesplit::coded
