// Between bit strings that are each padded to whole bytes, and the same strings end to end.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cubesplit::report {

// The rows' padding must be zeros.
inline void join_rows(const uint8_t* __restrict rows, size_t count, size_t bits,
                      uint8_t* __restrict joined) {
  const size_t bytes = (bits + 7) / 8;
  for (size_t row = 0; row < count; ++row, rows += bytes) {
    uint8_t* out = joined + row * bits / 8;
    const int shift = row * bits % 8;
    out[0] = uint8_t((shift ? out[0] : 0) | rows[0] >> shift);
    for (size_t i = 1; i < bytes; ++i) out[i] = uint8_t((rows[i - 1] << 8 | rows[i]) >> shift);
    if (shift + bits > 8 * bytes) out[bytes] = uint8_t(rows[bytes - 1] << (8 - shift));
  }
}

inline void split_rows(const uint8_t* __restrict joined, size_t count, size_t bits,
                       uint8_t* __restrict rows) {
  const size_t bytes = (bits + 7) / 8, last = bytes - 1;
  for (size_t row = 0; row < count; ++row, rows += bytes) {
    const uint8_t* in = joined + row * bits / 8;
    const int shift = row * bits % 8;
    for (size_t i = 0; i < last; ++i) rows[i] = uint8_t((in[i] << 8 | in[i + 1]) >> (8 - shift));
    const int next = shift + bits > 8 * bytes ? in[bytes] : 0;
    rows[last] = uint8_t((in[last] << 8 | next) >> (8 - shift) & 0xFF << (8 * bytes - bits));
  }
}

}  // namespace cubesplit::report
