// Complex arithmetic in integers. What one report leaves to the next is computed with these alone,
// so that it is the same to the bit on every processor.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace cubesplit::coded {

constexpr int kUnitBits = 24;
constexpr int64_t kUnit = int64_t{1} << kUnitBits;  // the length of a remembered channel

struct Fixed {
  int64_t re = 0, im = 0;

  int64_t power() const { return re * re + im * im; }
  Fixed conj() const { return {re, -im}; }
  // Divided by 2^bits, and rounded to the nearest.
  Fixed rounded(int bits) const {
    const int64_t half = int64_t{1} << bits >> 1;
    return {(re + half) >> bits, (im + half) >> bits};
  }
};

inline Fixed operator+(Fixed a, Fixed b) { return {a.re + b.re, a.im + b.im}; }
inline Fixed operator-(Fixed a, Fixed b) { return {a.re - b.re, a.im - b.im}; }
inline Fixed operator*(Fixed a, int64_t b) { return {a.re * b, a.im * b}; }
inline Fixed operator*(Fixed a, Fixed b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

using FixedVector = std::vector<Fixed>;

struct FixedMatrix {
  int rows = 0, columns = 0;
  FixedVector values;  // row by row

  FixedMatrix() = default;
  FixedMatrix(int rows, int columns)
      : rows(rows), columns(columns), values(size_t(rows) * columns) {}

  Fixed* operator[](int row) { return values.data() + size_t(row) * columns; }
  const Fixed* operator[](int row) const { return values.data() + size_t(row) * columns; }

  // Drops the last rows, or adds rows of zeros.
  void set_rows(int count) {
    rows = count;
    values.resize(size_t(rows) * columns);
  }
};

// About 8 log2(value), and 0 for 0.
inline int log2_eighths(int64_t value) {
  const int octave = 63 - __builtin_clzll(value | 1);
  return 8 * octave + int((uint64_t(value) << (63 - octave) >> 60) & 7);
}

// About 2^(exponent / 256), for an exponent that is not negative.
int64_t exp2_256ths(int exponent);

// The square root, rounded down.
int64_t integer_sqrt(int64_t value);

// The Euclidean length, to 19 bits or better.
int64_t length_of(const FixedVector& values);

// Gives the values a length of at most 2^29. Zeros stay as they are.
void scale_to(FixedVector& values, int64_t length);

// Shortens the values if they are longer than that.
void limit_to(FixedVector& values, int64_t length);

// The Householder reflection that takes a vector onto one of the axes.
class Householder {
 public:
  static constexpr int kNormalBits = 28;

  // It acts on the entries from `first` on, as many as `vector` has. `axis` counts from `first`.
  Householder(FixedVector vector, int axis, int first);

  // Reflects the vector whose entries lie `stride` apart.
  void apply(Fixed* entries, size_t stride) const;
  void apply_to_each_row(FixedMatrix& matrix) const;
  void apply_to_each_column(FixedMatrix& matrix) const;

  int first() const { return first_; }
  const FixedVector& normal() const { return normal_; }  // of length sqrt(2) 2^kNormalBits

 private:
  FixedVector normal_;
  int first_;
};

}  // namespace cubesplit::coded
