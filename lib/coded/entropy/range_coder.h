// The one entropy coder of the coded schemes: a range coder on integer probabilities.
//
// Writer and Reader have the same methods. Each takes the value to write, which the Reader
// ignores, and returns the value coded, so that one function template states a syntax for both.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

namespace cubesplit::coded {

using Bytes = std::vector<uint8_t>;

struct BadBody : std::runtime_error {
  using std::runtime_error::runtime_error;
};

constexpr int bit_length(uint32_t value) { return value ? 32 - __builtin_clz(value) : 0; }

// 0, 1, -1, 2, -2, ...: the order in which delays, beams and signed numbers are sent.
inline int zigzag(int rank) { return rank & 1 ? (rank + 1) / 2 : -rank / 2; }

class Writer {
 public:
  static constexpr bool reads = false;

  Writer() { bytes_.reserve(128); }

  // Narrows the range to [start, start + width) of `total` equal parts; total <= 65536.
  void put(uint32_t start, uint32_t width, uint32_t total) {
    range_ /= total;
    raise(range_ * start);
    range_ *= width;
    if (range_ >> 32 == 0) {
      emit(4);
      range_ <<= 32;
    }
  }

  uint32_t uniform(uint32_t count, uint32_t value) {
    put(value, 1, count);
    return value;
  }

  // `edges` are the cumulative weights of the choices, from 0.
  template <size_t N>
  uint32_t choice(const uint32_t (&edges)[N], uint32_t value) {
    put(edges[value], edges[value + 1] - edges[value], edges[N - 1]);
    return value;
  }

  // The length so far, with its fraction.
  double bits() const { return 8.0 * bytes_.size() + 64 - __builtin_log2(double(range_)); }

  // Ends on the shortest bytes that lie in the range when zeros follow them.
  Bytes finish() {
    for (int count = bytes_.empty() ? 1 : 0;; ++count) {
      const uint64_t up = -low_ & (~uint64_t{0} >> 8 * count);
      if (up < range_) {
        raise(up);
        emit(count);
        return std::move(bytes_);
      }
    }
  }

 private:
  void raise(uint64_t amount) {
    if (__builtin_add_overflow(low_, amount, &low_))
      for (size_t i = bytes_.size(); i-- > 0 && ++bytes_[i] == 0;) {
      }
  }

  __attribute__((noinline)) void emit(int count) {
    for (; count > 0; --count, low_ <<= 8) bytes_.push_back(uint8_t(low_ >> 56));
  }

  Bytes bytes_;
  uint64_t low_ = 0, range_ = ~uint64_t{0};
};

class Reader {
 public:
  static constexpr bool reads = true;

  Reader(const uint8_t* bytes, size_t size) : bytes_(bytes), size_(size) {
    if (size == 0) throw BadBody("the body is empty");
    refill();
    refill();
  }

  // Which of `total` equal parts the code lies in. A call of take() must follow.
  uint32_t peek(uint32_t total) {
    range_ /= total;
    const uint64_t part = code_ / range_;
    if (part >= total) throw BadBody("the body is not a valid code");
    return uint32_t(part);
  }

  void take(uint32_t start, uint32_t width) {
    code_ -= range_ * start;
    range_ *= width;
    if (range_ >> 32 == 0) {
      refill();
      range_ <<= 32;
    }
  }

  uint32_t uniform(uint32_t count, uint32_t) {
    const uint32_t value = peek(count);
    take(value, 1);
    return value;
  }

  template <size_t N>
  uint32_t choice(const uint32_t (&edges)[N], uint32_t) {
    const uint32_t part = peek(edges[N - 1]);
    uint32_t value = 0;
    while (edges[value + 1] <= part) ++value;
    take(edges[value], edges[value + 1] - edges[value]);
    return value;
  }

  void finish() const {
    if (size_ + 4 > next_) throw BadBody("the body has bytes left over");
  }

 private:
  __attribute__((noinline)) void refill() {
    for (int i = 0; i < 4; ++i, ++next_) code_ = code_ << 8 | (next_ < size_ ? bytes_[next_] : 0);
    if (next_ > size_ + 8) throw BadBody("the body is cut short");
  }

  const uint8_t* bytes_;
  size_t size_, next_ = 0;
  uint64_t code_ = 0, range_ = ~uint64_t{0};
};

// `count` bits, at most 32; above 16 the high ones go first.
template <class Coder>
uint32_t code_bits(Coder& coder, int count, uint32_t value) {
  const int low = count < 16 ? count : 16;
  const uint32_t high = count > 16 ? coder.uniform(1u << (count - 16), value >> 16) : 0;
  return high << 16 | coder.uniform(1u << low, value & ((1u << low) - 1));
}

// Exponential Golomb code of a value below 2^25 - 1.
template <class Coder>
__attribute__((noinline)) uint32_t code_golomb(Coder& coder, uint32_t value) {
  int count = 0;
  while (coder.uniform(2, count + 1 < bit_length(value + 1)))
    if (++count > 24) throw BadBody("a number in the body is too large");
  return (1u << count) - 1 + code_bits(coder, count, value + 1 - (1u << count));
}

}  // namespace cubesplit::coded
