#include "coded/fixed_rate/codebook.h"

namespace cubesplit::coded {
namespace {

constexpr const char* kNoSuchCell = "the body names a cell that does not exist";

void copy_bits(const uint8_t* from, size_t from_bit, uint8_t* to, size_t to_bit, size_t count) {
  for (; count > 0; --count, ++from_bit, ++to_bit)
    to[to_bit / 8] |= (from[from_bit / 8] >> (7 - from_bit % 8) & 1) << (7 - to_bit % 8);
}

uint64_t take_bits(const uint8_t* from, size_t& bit, int count) {
  uint64_t value = 0;
  for (; count > 0; --count, ++bit) value = value << 1 | (from[bit / 8] >> (7 - bit % 8) & 1);
  return value;
}

// In units of 1 / kUnit, for a value from 1 to 2^32. Each squaring brings out one more digit.
int64_t precise_log2(int64_t value) {
  int64_t log = log2_eighths(value) / 8, mantissa = value << 30 >> log;
  for (int digit = 0; digit < kUnitBits; ++digit) {
    mantissa = mantissa * mantissa >> 30;
    log = 2 * log + (mantissa >> 31);
    mantissa >>= mantissa >> 31;
  }
  return log;
}

// The square of the Gaussian quantile of (index + 1/2) / 2^width, by Winitzki's approximation.
int64_t squared_quantile(int64_t index, int width) {
  const int64_t odd = 2 * index + 1;
  const int64_t log2 = 2 * kUnit * width - precise_log2(odd * ((int64_t{2} << width) - odd));
  const int64_t log = log2 * 45426 >> 16, h = (int64_t{1109} << 17) - log;
  return integer_sqrt(h * h + (871 * log << 19)) - h;
}

// An entry of cube-split, beside a cell's entry of kUnit.
Fixed read_entry(const uint8_t* body, size_t& bit, const int* widths) {
  int64_t squares[2], signs[2];
  for (int i = 0; i < 2; ++i) {
    const auto index = int64_t(take_bits(body, bit, widths[i]));
    squares[i] = squared_quantile(index, widths[i]);
    signs[i] = 2 * index >> widths[i] ? 1 : -1;
  }
  // y / tanh(y), by Lambert's continued fraction.
  const int64_t y = (squares[0] + squares[1]) >> 2;
  int64_t ratio = 21 * kUnit;
  for (int odd = 19; odd > 0; odd -= 2) ratio = odd * kUnit + y * y / ratio;
  const auto part = [&](int i) {
    return signs[i] * integer_sqrt((squares[i] << 32) / ratio << 14);
  };
  return {part(0), part(1)};
}

}  // namespace

int Codebook::most_bits(int antennas) {
  return bit_length(antennas - 1) + kMaxWidth * (2 * antennas - 2);
}

Codebook::Codebook(int antennas, int bits)
    : antennas_(antennas), bits_(bits), lattice_(LatticeCodebook::of(antennas, bits)) {
  if (lattice_) return;
  // As the scheme "complex" shares them out: spare bits go to the real parts first.
  const int count = 2 * antennas - 2, shared = bits - bit_length(antennas - 1);
  for (int i = 0; i < count; ++i)
    widths_.push_back(shared / count + (i / 2 + i % 2 * (antennas - 1) < shared % count));
  cube_split_.emplace(Scheme::complex, antennas, widths_, false);
}

void Codebook::write(const Complex* vector, uint8_t* body, size_t first_bit) const {
  Bytes row(bits_ / 8 + 8);
  if (lattice_) {
    const uint64_t index = lattice_->encode(vector) << 1 << (63 - bits_);
    for (int i = 0; i < 8; ++i) row[i] = uint8_t(index >> (56 - 8 * i));
  } else {
    cube_split_->encode(reinterpret_cast<const float*>(vector), 1, row.data());
  }
  copy_bits(row.data(), 0, body, first_bit, bits_);
}

void Codebook::read(const uint8_t* body, size_t first_bit, Complex* vector) const {
  if (lattice_) return lattice_->decode(take_bits(body, first_bit, bits_), vector);
  Bytes row(bits_ / 8 + 8);
  copy_bits(body, first_bit, row.data(), 0, bits_);
  if (!cube_split_->decode(row.data(), 1, reinterpret_cast<float*>(vector)))
    throw BadBody(kNoSuchCell);
}

FixedVector Codebook::read_integers(const uint8_t* body, size_t first_bit) const {
  FixedVector vector;
  if (lattice_) {
    const auto point = lattice_->point_of(take_bits(body, first_bit, bits_));
    for (size_t i = 0; i < point.size(); i += 2) vector.push_back({point[i], point[i + 1]});
  } else {
    const auto cell = int(take_bits(body, first_bit, bit_length(antennas_ - 1)));
    if (cell >= antennas_) throw BadBody(kNoSuchCell);
    for (size_t i = 0; i < widths_.size(); i += 2)
      vector.push_back(read_entry(body, first_bit, &widths_[i]));
    vector.insert(vector.begin() + cell, {kUnit, 0});
  }
  scale_to(vector, kUnit);
  return vector;
}

}  // namespace cubesplit::coded
