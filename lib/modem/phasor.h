// Angles in cycles, to and from complex numbers.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>

namespace cubesplit::modem {

constexpr double kTwoPi = 6.283185307179586;

// exp(2 pi i cycles) within 1e-6, several times faster than the C library's.
inline std::complex<float> phasor(double cycles) {
  constexpr int kEntries = 512;
  static const auto table = [] {
    std::array<std::complex<float>, kEntries> entries;
    for (int i = 0; i < kEntries; ++i) entries[i] = std::polar(1.0, kTwoPi * i / kEntries);
    return entries;
  }();
  const double scaled = std::abs(cycles) < 1e12 ? cycles * kEntries : 0;  // NaN too
  const auto whole = static_cast<int64_t>(scaled);
  const auto rest = static_cast<float>((scaled - static_cast<double>(whole)) * (kTwoPi / kEntries));
  const std::complex<float> near = table[whole & (kEntries - 1)];
  const float cosine = 1 - rest * rest / 2;
  return {near.real() * cosine - near.imag() * rest, near.imag() * cosine + near.real() * rest};
}

inline double cycles_of(std::complex<double> value) {
  const double angle = std::arg(value) / kTwoPi;
  return std::isfinite(angle) ? angle : 0;
}

}  // namespace cubesplit::modem
