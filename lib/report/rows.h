// Between bit strings that are each padded to whole bytes, and the same strings end to end.
#pragma once

#include <cstddef>

#include "quantizer/bits.h"

namespace cubesplit::report {

inline void copy_bits(BitReader& from, BitWriter& to, size_t bits) {
  for (; bits > 32; bits -= 32) to.put(from.take(32), 32);
  to.put(from.take(int(bits)), int(bits));
}

inline void join_rows(const uint8_t* rows, size_t count, size_t bits, uint8_t* joined) {
  BitWriter writer(joined);
  for (size_t row = 0; row < count; ++row) {
    BitReader reader(rows + row * ((bits + 7) / 8));
    copy_bits(reader, writer, bits);
  }
  writer.finish();
}

inline void split_rows(const uint8_t* joined, size_t count, size_t bits, uint8_t* rows) {
  BitReader reader(joined);
  for (size_t row = 0; row < count; ++row) {
    BitWriter writer(rows + row * ((bits + 7) / 8));
    copy_bits(reader, writer, bits);
    writer.finish();
  }
}

}  // namespace cubesplit::report
