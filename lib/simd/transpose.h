// Between kLanes rows in memory and columns of 32-bit values, with a row in each lane.
//
// Rows move in pieces of 16 bytes, so up to 15 bytes after the last row are read or overwritten,
// and the columns come in fours.
#pragma once

#include "simd/lanes.h"

namespace {

struct Four {
  FloatRegister at[4];
};

inline Four transposed(Four in) {
  const FloatRegister a = zip_low(in.at[0], in.at[2]), b = zip_low(in.at[1], in.at[3]);
  const FloatRegister c = zip_high(in.at[0], in.at[2]), d = zip_high(in.at[1], in.at[3]);
  return {{zip_low(a, b), zip_high(a, b), zip_low(c, d), zip_high(c, d)}};
}

inline Four load_four_columns(const uint8_t* rows, size_t stride) {
  return transposed({{load_quads(rows, 4 * stride), load_quads(rows + stride, 4 * stride),
                      load_quads(rows + 2 * stride, 4 * stride),
                      load_quads(rows + 3 * stride, 4 * stride)}});
}

template <int Piece = 0>
inline void store_pieces(uint8_t* rows, size_t stride, const Four& pieces) {
  for (int row = 0; row < 4; ++row) store_quad(rows + row * stride, quad_of<Piece>(pieces.at[row]));
  if constexpr (4 * (Piece + 1) < kRegisterLanes) {
    store_pieces<Piece + 1>(rows + 4 * stride, stride, pieces);
  }
}

inline void load_columns(const uint8_t* rows, size_t row_bytes, Floats* columns) {
  for (size_t offset = 0; offset < row_bytes; offset += 16, columns += 4) {
    const Four low = load_four_columns(rows + offset, row_bytes);
    const Four high = load_four_columns(rows + offset + kRegisterLanes * row_bytes, row_bytes);
    for (int i = 0; i < 4; ++i) columns[i] = {low.at[i], high.at[i]};
  }
}

inline void store_four_columns(const Floats* c, uint8_t* rows, size_t stride) {
  store_pieces(rows, stride, transposed({{c[0].low, c[1].low, c[2].low, c[3].low}}));
  store_pieces(rows + kRegisterLanes * stride, stride,
               transposed({{c[0].high, c[1].high, c[2].high, c[3].high}}));
}

inline void store_columns(const Floats* columns, uint8_t* rows, size_t row_bytes) {
  // A row's last piece spills into the next row, so it goes first and is then written over.
  const size_t whole = row_bytes / 16;
  if (row_bytes % 16) store_four_columns(columns + 4 * whole, rows + 16 * whole, row_bytes);
  for (size_t i = 0; i < whole; ++i) store_four_columns(columns + 4 * i, rows + 16 * i, row_bytes);
}

}  // namespace
