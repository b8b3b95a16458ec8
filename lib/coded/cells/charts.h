// The cells of vectors, and their local coordinates.
#pragma once

#include "coded/body.h"

namespace cubesplit::coded {

inline int strongest(const Complex* vector, int antennas, int except = -1) {
  int cell = 0;
  float most = -1;
  for (int i = 0; i < antennas; ++i) {
    const float power = i == except ? -1 : std::norm(vector[i]);
    cell = power > most ? i : cell;
    most = std::max(most, power);
  }
  return cell;
}

// The stereographic coordinates u = x / (1 + x[cell]) of each vector, in one cell each.
struct Charts {
  struct Chart {
    int cell;
    float height;   // x[cell]
    float weight;   // distortion per squared error of a coordinate
    double square;  // |u|^2
  };
  std::vector<Chart> charts;
  std::vector<float> coordinates;

  // In the strongest cell, or with `first` in the second strongest.
  Charts(const Complex* x, size_t count, int antennas, const Charts* first = nullptr)
      : charts(count), coordinates(count * (2 * antennas - 2)) {
    float* u = coordinates.data();
    for (size_t index = 0; index < count; ++index, x += antennas) {
      const int cell = strongest(x, antennas, first ? first->charts[index].cell : -1);
      double total = 0, square = 0;
      for (int i = 0; i < antennas; ++i) total += std::norm(std::complex<double>(x[i]));
      const double length = std::sqrt(total);
      const double peak = std::sqrt(std::norm(std::complex<double>(x[cell])) + 1e-300);
      const double gain = 1 / (peak * (length + peak)), height = peak / length;
      const double re = x[cell].real() * gain, im = -x[cell].imag() * gain;
      for (int i = 0; i < antennas - 1; ++i, u += 2) {
        const Complex other = x[i + (i >= cell)];
        u[0] = other.real() * re - other.imag() * im;
        u[1] = other.real() * im + other.imag() * re;
        square += double(u[0]) * u[0] + double(u[1]) * u[1];
      }
      // An error that only turns the phase of u counts for less.
      const double weight =
          (1 + height) * (1 + height) * (1 - (1 - height * height) / (2 * antennas - 2));
      charts[index] = {cell, float(height), float(weight), square};
    }
  }
};

}  // namespace cubesplit::coded
