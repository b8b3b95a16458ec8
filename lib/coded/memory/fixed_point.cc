#include "coded/memory/fixed_point.h"

#include <cmath>
#include <cstdlib>
#include <utility>

namespace cubesplit::coded {
namespace {

// The shift to the right that brings the sum of all magnitudes to 31 bits, so that squares fit.
int excess_bits(const FixedVector& values) {
  int64_t total = 1;
  for (const Fixed& value : values) total += std::abs(value.re) + std::abs(value.im);
  return 64 - __builtin_clzll(total) - 31;
}

Fixed shifted(Fixed value, int bits) {
  return bits > 0 ? value.rounded(bits) : value * (int64_t{1} << -bits);
}

int64_t shifted_length(const FixedVector& values, int bits) {
  int64_t power = 0;
  for (const Fixed& value : values) power += shifted(value, bits).power();
  return integer_sqrt(power);
}

}  // namespace

int64_t exp2_256ths(int exponent) {
  const int64_t f = exponent & 255;
  // A cubic that is within 0.02% of 2^(f / 256).
  const int64_t mantissa = 65536 + (f * (45600 + (f * (14752 + (f * 5184 >> 8)) >> 8)) >> 8);
  return mantissa << (exponent >> 8) >> 16;
}

int64_t integer_sqrt(int64_t value) {
  // Floating point gives only the first guess.
  auto root = int64_t(std::sqrt(double(value)));
  while (root * root > value) --root;
  while ((root + 1) * (root + 1) <= value) ++root;
  return root;
}

int64_t length_of(const FixedVector& values) {
  const int bits = excess_bits(values);
  const int64_t length = shifted_length(values, bits);
  return bits > 0 ? length << bits : length >> -bits;
}

void scale_to(FixedVector& values, int64_t length) {
  const int bits = excess_bits(values);
  const int64_t present = shifted_length(values, bits);
  if (present == 0) return;
  const int64_t factor = (length << 32) / present;
  for (Fixed& value : values) value = (shifted(value, bits) * factor).rounded(32);
}

void limit_to(FixedVector& values, int64_t length) {
  if (length_of(values) > length) scale_to(values, length);
}

Householder::Householder(FixedVector vector, int axis, int first)
    : normal_(std::move(vector)), first_(first) {
  constexpr int64_t kOne = int64_t{1} << kNormalBits, kRootOfTwo = 379625062;
  scale_to(normal_, kOne);
  FixedVector phase = {normal_[axis].power() ? normal_[axis] : Fixed{1, 0}};
  scale_to(phase, kOne);
  normal_[axis] = normal_[axis] + phase[0];
  scale_to(normal_, kRootOfTwo);
}

void Householder::apply(Fixed* entries, size_t stride) const {
  entries += first_ * stride;
  Fixed along;
  for (size_t i = 0; i < normal_.size(); ++i)
    along = along + normal_[i].conj() * entries[i * stride];
  along = along.rounded(kNormalBits);
  if (along.re == 0 && along.im == 0) return;
  for (size_t i = 0; i < normal_.size(); ++i)
    entries[i * stride] = entries[i * stride] - (normal_[i] * along).rounded(kNormalBits);
}

void Householder::apply_to_each_row(FixedMatrix& matrix) const {
  for (int row = 0; row < matrix.rows; ++row) apply(matrix[row], 1);
}

void Householder::apply_to_each_column(FixedMatrix& matrix) const {
  for (int column = 0; column < matrix.columns; ++column) apply(matrix[0] + column, matrix.columns);
}

}  // namespace cubesplit::coded
