// Angles in cycles, to and from complex numbers.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>

namespace cubesplit::modem {

constexpr double kTwoPi = 6.283185307179586;

constexpr int kPhasorEntries = 256;

inline const std::array<std::complex<float>, kPhasorEntries> kPhasors = [] {
  std::array<std::complex<float>, kPhasorEntries> entries;
  for (int i = 0; i < kPhasorEntries; ++i)
    entries[i] = std::polar(1.0, kTwoPi * i / kPhasorEntries);
  return entries;
}();

// exp(2 pi i cycles) within 3e-6, several times faster than the C library's.
inline std::complex<float> phasor(double cycles) {
  const double scaled = std::abs(cycles) < 1e12 ? cycles * kPhasorEntries : 0;  // NaN too
  const auto whole = static_cast<int64_t>(scaled);
  const auto rest =
      static_cast<float>((scaled - static_cast<double>(whole)) * (kTwoPi / kPhasorEntries));
  const std::complex<float> near = kPhasors[whole & (kPhasorEntries - 1)];
  const float cosine = 1 - rest * rest / 2;
  return {near.real() * cosine - near.imag() * rest, near.imag() * cosine + near.real() * rest};
}

inline double cycles_of(std::complex<double> value) {
  const double angle = std::arg(value) / kTwoPi;
  return std::isfinite(angle) ? angle : 0;
}

}  // namespace cubesplit::modem
