#include "coded/fixed_rate/lattice.h"

#include <algorithm>
#include <cmath>

#include "coded/transform/matrix.h"

namespace cubesplit::coded {
namespace {

constexpr int kMostPower = 64, kMostEntry = 8;

}  // namespace

std::optional<LatticeCodebook> LatticeCodebook::of(int antennas, int bits) {
  if (bits + bit_length(antennas) > 59 || (antennas == 2 && bits > 0)) return {};
  // Here the codewords end early in a shell, and were measured up to 0.3 dB behind cube-split.
  if (antennas == 4 && (bits == 3 || bits == 4 || bits == 8)) return {};
  if (antennas >= 6 && antennas <= 8 && (bits == 4 || bits == 5)) return {};
  uint64_t entries[kMostPower + 1] = {};
  for (int real = -kMostEntry; real <= kMostEntry; ++real) {
    for (int imaginary = -kMostEntry; imaginary <= kMostEntry; ++imaginary)
      if (const int power = real * real + imaginary * imaginary; power <= kMostPower)
        ++entries[power];
  }
  LatticeCodebook book(antennas, bits);
  book.counts_.emplace_back(antennas + 1, 1);
  uint64_t lines = 0;
  for (int power = 1; lines < book.size_; ++power) {
    if (power > kMostPower) return {};
    std::vector<uint64_t>& counts = book.counts_.emplace_back(antennas + 1);
    for (int size = 1; size <= antennas; ++size) {
      for (int first = 0; first <= power; ++first)
        counts[size] += entries[first] * book.counts_[power - first][size - 1];
    }
    lines += counts[antennas] / 4;
  }
  return book;
}

// Of the four vectors that differ by a power of i, the codeword is the one whose first entry other
// than zero has a positive real part and no negative imaginary part.
template <class Visit>
void LatticeCodebook::each_entry(int left, int later, bool leading, Visit visit) const {
  if (leading && visit(0, 0, counts_[left][later] / 4)) return;
  const int most = int(std::sqrt(left + 0.5));
  for (int real = leading ? 1 : -most; real <= most; ++real) {
    for (int imaginary = leading ? 0 : -most; imaginary <= most; ++imaginary) {
      const int rest = left - real * real - imaginary * imaginary;
      if (rest >= 0 && visit(real, imaginary, counts_[rest][later])) return;
    }
  }
}

uint64_t LatticeCodebook::index_of(const Point& point, int power) const {
  uint64_t index = 0;
  for (int shorter = 1; shorter < power; ++shorter) index += counts_[shorter][antennas_] / 4;
  std::complex<double> unit = 1;
  for (int antenna = 0, left = power; left > 0; ++antenna) {
    std::complex<double> entry(point[2 * size_t(antenna)], point[2 * size_t(antenna) + 1]);
    while (left == power && entry != 0.0 &&
           ((entry * unit).real() <= 0 || (entry * unit).imag() < 0))
      unit *= std::complex<double>(0, 1);
    entry *= unit;
    each_entry(left, antennas_ - 1 - antenna, left == power,
               [&](int real, int imaginary, uint64_t codewords) {
                 if (real == entry.real() && imaginary == entry.imag()) return true;
                 index += codewords;
                 return false;
               });
    left -= int(std::norm(entry));
  }
  return index;
}

// Tries the vector at many phases, and at each passes every point that it rounds to as it grows.
uint64_t LatticeCodebook::encode(const Complex* vector) const {
  const int most = int(counts_.size()) - 1;
  // Enough that the longest points move by well under a unit from one to the next.
  const int phases = 8 + 4 * int(std::sqrt(most));
  const size_t width = 2 * size_t(antennas_);
  std::vector<Complex> rotated(antennas_);
  const auto* reals = reinterpret_cast<const float*>(rotated.data());
  std::vector<float> urgency(width);  // the inverse of the scale at which a coordinate next rises
  Point point(width), best;
  int best_power = 0;
  float highest = -1;
  for (int phase = 0; phase < phases; ++phase) {
    const auto rotation = Complex(std::polar(1.0, M_PI / 2 * phase / phases));
    for (int antenna = 0; antenna < antennas_; ++antenna)
      rotated[antenna] = times(vector[antenna], rotation);
    for (size_t i = 0; i < width; ++i) urgency[i] = 2 * std::abs(reals[i]);
    std::fill(point.begin(), point.end(), 0);
    Complex along = 0;
    for (int power = 0; power < most;) {
      const size_t i = std::max_element(urgency.begin(), urgency.end()) - urgency.begin();
      if (urgency[i] < 0) break;
      const int size = std::abs(point[i]), sign = reals[i] < 0 ? -1 : 1;
      urgency[i] = -1;
      if (power + 2 * size + 1 > most) continue;
      power += 2 * size + 1;
      point[i] += sign;
      urgency[i] = std::abs(reals[i]) / (float(size) + 1.5F);
      along += times(rotated[i / 2], i % 2 ? Complex(0, float(-sign)) : Complex(float(sign)));
      const float similarity = std::norm(along) / float(power);
      if (similarity <= highest) continue;
      // Only the first of the longest vectors are codewords.
      if (power == most && index_of(point, power) >= size_) continue;
      best = point;
      best_power = power;
      highest = similarity;
    }
  }
  return index_of(best, best_power);
}

LatticeCodebook::Point LatticeCodebook::point_of(uint64_t index) const {
  int power = 1;
  for (; index >= counts_[power][antennas_] / 4; ++power) index -= counts_[power][antennas_] / 4;
  Point point;
  for (int antenna = 0, left = power; antenna < antennas_; ++antenna) {
    each_entry(left, antennas_ - 1 - antenna, left == power,
               [&](int real, int imaginary, uint64_t codewords) {
                 if (index >= codewords) {
                   index -= codewords;
                   return false;
                 }
                 point.insert(point.end(), {real, imaginary});
                 left -= real * real + imaginary * imaginary;
                 return true;
               });
  }
  return point;
}

void LatticeCodebook::decode(uint64_t index, Complex* vector) const {
  const Point point = point_of(index);
  int power = 0;
  for (const int part : point) power += part * part;
  const float gain = 1 / std::sqrt(float(power));
  for (size_t i = 0; i < point.size(); i += 2)
    *vector++ = Complex(float(point[i]), float(point[i + 1])) * gain;
}

}  // namespace cubesplit::coded
