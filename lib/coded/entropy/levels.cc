#include "coded/entropy/levels.h"

#include <cmath>

namespace cubesplit::coded {
namespace {

// With z = x^2 / (spread * width^2), a curve is (1 + z)^-power if it has tails, else
// (1 - z^flatness)^power.
struct Shape {
  int spread, power, flatness;
  int zero_share;  // in sixteenths: how much of its height the odd quantizer's 0 gets
};

constexpr Shape kShapeList[kShapes] = {{1, 1, 0, 12}, {3, 2, 0, 10},  {5, 3, 0, 8},  {9, 5, 0, 4},
                                       {17, 9, 0, 1}, {63, 32, 0, 0}, {19, 8, 1, 0}, {11, 4, 1, 0},
                                       {7, 2, 1, 0},  {5, 1, 1, 0},   {4, 1, 2, 0}};

// width^2 in units of 2^-16.
uint64_t squared_width(int scale) {
  constexpr uint64_t kFourthRoots[4] = {65536, 77936, 92682, 110218};  // 2^(16 + i / 4)
  return kFourthRoots[scale % 4] << scale / 4 >> 8;
}

uint64_t raised(uint64_t fraction, int power) {
  uint64_t product = fraction;
  for (int i = 1; i < power; ++i) product = product * fraction >> 30;
  return product;
}

// The curve at level x, where its top is 2^30.
uint64_t height(const Shape& shape, int scale, uint64_t x) {
  const uint64_t a = shape.spread * squared_width(scale), b = x * x << 16;
  if (!shape.flatness) return raised((a << 30) / (a + b), shape.power);
  return raised((1 << 30) - raised((std::min(a, b) << 30) / a, shape.flatness), shape.power);
}

// The level in the middle of a symbol.
int middle(int symbol, int kind) {
  return kind == 2 ? 2 * symbol + 1 : std::max(2 * symbol - kind, 0);
}

// kind 0: the even quantizer; 1: the odd one; 2: groups of levels, which have no zero.
LevelTable tabulate(const Shape& shape, int scale, int kind) {
  uint64_t weights[kEscape + 1], total = 0;
  const auto signs = [&](int symbol) { return symbol > 0 || kind == 2 ? 2 : 1; };
  for (int symbol = 0; symbol <= kEscape; ++symbol) {
    int share = symbol == kEscape ? 64 : 16;
    // The odd quantizer's 0 takes its share from +-1.
    if (kind == 1 && symbol < 2) share = symbol ? 16 - shape.zero_share / 2 : shape.zero_share;
    weights[symbol] = (height(shape, scale, middle(symbol, kind)) + (symbol < 2)) * share;
    total += signs(symbol) * weights[symbol];
  }
  LevelTable table;
  uint32_t end = 65536;
  for (int symbol = kEscape; symbol >= 0; --symbol) {
    const uint32_t width = symbol ? 1 + weights[symbol] * 65472 / total : end / signs(0);
    end -= signs(symbol) * width;
    table.start[symbol] = uint16_t(end);
    table.width[symbol] = uint16_t(width);
    table.bits[symbol] = 16 - std::log2(float(width));
  }
  return table;
}

}  // namespace

LevelTables::LevelTables() : tables_{} {
  for (int shape = 0; shape < kShapes; ++shape)
    for (int scale = 0; scale < kTabledScales; ++scale)
      for (int kind = 0; kind < (scale < kTabledScales - 8 ? 2 : 3); ++kind)
        tables_[shape][scale][kind] = tabulate(kShapeList[shape], scale, kind);
}

void across_disc(Curve curve, Curve* across, int count) {
  const int spread = kShapeList[curve.shape].spread, scale = curve.scale - 8 * curve.shift();
  const uint64_t room = spread * squared_width(scale);
  int narrower = scale + 2;
  for (uint64_t x = 0; x < uint64_t(count); ++x) {
    while (narrower > std::max(scale - 8, 0) &&
           (spread - 1) * squared_width(narrower) + (x * x << 16) > room)
      --narrower;
    across[x] = {curve.shape, uint8_t(std::min(curve.scale + narrower - scale, kScales - 1))};
  }
}

const LevelTables& LevelTables::get() {
  static const LevelTables tables;
  return tables;
}

}  // namespace cubesplit::coded
