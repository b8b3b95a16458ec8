// The probabilities of quantizer levels: a family of bell curves, tabulated in integers.
//
// The even quantizer has the levels 0, +-2, +-4, ... and the odd one 0, +-1, +-3, ...
// A level's index is its rank by size in its quantizer: (|level| + 1) / 2.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "coded/entropy/range_coder.h"

namespace cubesplit::coded {

constexpr int kShapes = 11;    // from heavy tails to none
constexpr int kBellShape = 5;  // the one nearest a Gaussian
constexpr int kTabledScales = 64;
constexpr int kScales = 208;
constexpr int kUnitScale = 32;  // a curve's width is 2^((scale - kUnitScale) / 8) levels
constexpr int kEscape = 31;     // the last symbol stands for itself and all above it
constexpr int kMostLevel = 1 << 24;

struct Curve {
  uint8_t shape, scale;

  // Wide curves share the tables of narrower ones, and send this many low bits as they are.
  constexpr int shift() const {
    return scale < kTabledScales ? 0 : (scale - kTabledScales) / 8 + 1;
  }
};

// If complex levels fill a disc, and `curve` fits their real parts: across[x] becomes the curve of
// an imaginary part whose real part has the size x, once shifted as the curve says.
void across_disc(Curve curve, Curve* across, int count);

struct LevelTable {
  uint16_t start[kEscape + 1];  // of 65536; a symbol's positive half comes first
  uint16_t width[kEscape + 1];  // of each sign
  float bits[kEscape + 1];
};

class LevelTables {
 public:
  static const LevelTables& get();

  const LevelTable& of(Curve curve, int odd) const {
    const int shift = curve.shift();
    return tables_[curve.shape][curve.scale - 8 * shift][shift ? kCoarse : odd];
  }

 private:
  static constexpr int kCoarse = 2;
  LevelTables();
  LevelTable tables_[kShapes][kTabledScales][3];
};

inline int level_index(int level) { return (std::abs(level) + 1) >> 1; }

// Where the tables are coarse, the odd quantizer's rare 0 goes by the escape, and positive levels
// move down to fill its place.
inline int code_level(Writer& writer, const LevelTables& tables, Curve curve, int odd, int level) {
  const LevelTable& table = tables.of(curve, odd);
  const int shift = curve.shift(), negative = level < 0;
  const int rank = level_index(level) - (shift ? negative | odd : 0);
  const int symbol = rank < 0 ? kEscape : std::min(rank >> shift, kEscape);
  writer.put(table.start[symbol] + negative * table.width[symbol], table.width[symbol], 65536);
  if (symbol == kEscape) {
    if (shift && odd && writer.uniform(2, rank < 0)) return 0;
    code_golomb(writer, (rank >> shift) - kEscape);
  }
  if (shift) code_bits(writer, shift, rank & ((1 << shift) - 1));
  return level;
}

inline int code_level(Reader& reader, const LevelTables& tables, Curve curve, int odd, int) {
  const LevelTable& table = tables.of(curve, odd);
  const uint16_t part = reader.peek(65536);
  uint16_t passed = 0;
  for (uint16_t start : table.start) passed += start <= part;
  const int symbol = passed - 1, width = table.width[symbol];
  const int negative = part >= table.start[symbol] + width;
  reader.take(table.start[symbol] + negative * width, width);
  const int shift = curve.shift();
  int64_t index = symbol;
  if (symbol == kEscape) {
    if (shift && odd && reader.uniform(2, 0)) return 0;
    index += code_golomb(reader, 0);
  }
  if (shift) index = (index << shift) + code_bits(reader, shift, 0) + (negative | odd);
  if (index > kMostLevel / 2) throw BadBody("a level in the body is too large");
  const int size = 2 * int(index) - (odd & (index != 0));
  return (size ^ -negative) + negative;
}

}  // namespace cubesplit::coded
