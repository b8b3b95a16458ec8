// Fields of up to 32 bits in a byte string, most significant bit first. The caller sizes the string.
#pragma once

#include <cstdint>

namespace cubesplit {

class BitWriter {
 public:
  explicit BitWriter(uint8_t* bytes) : next_(bytes) {}

  void put(uint32_t value, int width) {
    pending_ = pending_ << width | value;
    for (filled_ += width; filled_ >= 8; filled_ -= 8) *next_++ = uint8_t(pending_ >> (filled_ - 8));
  }

  // Pads the last byte with zeros.
  void finish() { put(0, -filled_ & 7); }

 private:
  uint8_t* next_;
  uint64_t pending_ = 0;
  int filled_ = 0;
};

class BitReader {
 public:
  explicit BitReader(const uint8_t* bytes) : next_(bytes) {}

  uint32_t take(int width) {
    for (; left_ < width; left_ += 8) current_ = current_ << 8 | *next_++;
    left_ -= width;
    return uint32_t(current_ >> left_ & ((uint64_t(1) << width) - 1));
  }

 private:
  const uint8_t* next_;
  uint64_t current_ = 0;
  int left_ = 0;
};

}  // namespace cubesplit
