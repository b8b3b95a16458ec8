// A bit string in each lane, most significant bit first, held as columns of 32-bit words. Every
// lane has fields of the same widths, so one position serves them all. A field has up to 31 bits.
#pragma once

#include "simd/lanes.h"

namespace {

class LaneBitWriter {
 public:
  explicit LaneBitWriter(Floats* columns) : next_(columns) {}

  void put(Ints field, int width) {
    const Words value = reinterpret<Words>(field);
    filled_ += width;
    if (filled_ < 32) {
      pending_ = pending_ << width | value;
      return;
    }
    filled_ -= 32;
    emit(pending_ << (width - filled_) | value >> filled_);
    pending_ = value;  // what was sent of it shifts out before the next word is full
  }

  void finish() {
    if (filled_) emit(pending_ << (32 - filled_));
  }

 private:
  void emit(Words word) { *next_++ = reinterpret<Floats>(swap_bytes(word)); }

  Floats* next_;
  Words pending_ = 0u;
  int filled_ = 0;
};

class LaneBitReader {
 public:
  explicit LaneBitReader(const Floats* columns) : next_(columns) {}

  Ints take(int width) {
    Words value;
    if (width <= left_) {
      left_ -= width;
      value = current_ >> left_;
    } else {
      const int missing = width - left_;
      value = current_ << missing;
      current_ = swap_bytes(reinterpret<Words>(*next_++));
      left_ = 32 - missing;
      value = value | current_ >> left_;
    }
    return reinterpret<Ints>(value & ((1u << width) - 1));
  }

 private:
  const Floats* next_;
  Words current_ = 0u;
  int left_ = 0;
};

}  // namespace
