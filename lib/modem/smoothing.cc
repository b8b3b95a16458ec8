#include "modem/smoothing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "modem/phasor.h"

namespace cubesplit::modem {
namespace {

using Block = std::array<float, kBaseCarriers>;
using Basis = std::array<Block, kBaseCarriers>;  // by degree

// Gram-Schmidt on the carriers' positions, which at the base size have a gap at DC.
Basis polynomials(bool gap) {
  using Exact = std::array<double, kBaseCarriers>;
  std::array<Exact, kBaseCarriers> exact{};
  Basis basis{};
  for (int degree = 0; degree < kBaseCarriers; ++degree) {
    Exact& next = exact[degree];
    for (int k = 0; k < kBaseCarriers; ++k) {
      const double centred = k - (kBaseCarriers - 1) / 2.0;
      const double position = centred + (gap ? std::copysign(0.5, centred) : 0);
      next[k] = degree == 0 ? 1 : position * exact[degree - 1][k];
    }
    for (int lower = 0; lower < degree; ++lower) {
      const double part = std::inner_product(next.begin(), next.end(), exact[lower].begin(), 0.0);
      for (int k = 0; k < kBaseCarriers; ++k) next[k] -= part * exact[lower][k];
    }
    const double norm = std::sqrt(std::inner_product(next.begin(), next.end(), next.begin(), 0.0));
    for (int k = 0; k < kBaseCarriers; ++k) basis[degree][k] = static_cast<float>(next[k] /= norm);
  }
  return basis;
}

// The phase that the channel gains from one carrier to the next, in cycles.
double mean_slope(const Numerology& numerology, const Complex* channel, ptrdiff_t columns) {
  const auto correlation = [&](int lag) {
    std::complex<double> sum;
    for (int k = lag; k < numerology.carriers(); ++k) {
      if (numerology.number(k) - numerology.number(k - lag) != lag) continue;
      for (ptrdiff_t i = k * columns; i < (k + 1) * columns; ++i) {
        sum += channel[i] * std::conj(channel[i - lag * columns]);
      }
    }
    return sum;
  };
  constexpr int kFar = 4;  // as many times less noisy, while the channel stays alike that far
  const std::complex<double> near = correlation(1), far = correlation(kFar);
  const double slope = cycles_of(near);
  if (std::norm(far) < std::norm(near) / 4) return slope;
  return slope + cycles_of(far * std::complex<double>(phasor(-slope * kFar))) / kFar;
}

// How many terms are worth more than the noise that they bring.
int akaike_order(const std::array<double, kBaseCarriers>& power, double noise) {
  int order = 1;
  double gain = 0, best = 0;
  for (int degree = 1; degree < kBaseCarriers; ++degree) {
    gain += power[degree] - 2 * noise;
    if (gain <= best) continue;
    best = gain;
    order = degree + 1;
  }
  return order;
}

}  // namespace

Smoothing smooth(const Numerology& numerology, Complex* channel, int columns, double noise) {
  static const Basis with_gap = polynomials(true), without_gap = polynomials(false);
  const Basis& basis = numerology.fft_len() == kBaseFftLen ? with_gap : without_gap;
  const double slope = mean_slope(numerology, channel, columns);
  std::vector<Complex> turns(numerology.carriers());
  for (size_t k = 0; k < turns.size(); ++k) turns[k] = phasor(slope * numerology.number(k));

  // A piece is one column of one block.
  const size_t pieces = turns.size() / kBaseCarriers * columns;
  const auto first_carrier = [&](size_t piece) { return piece / columns * kBaseCarriers; };
  std::vector<std::array<Complex, kBaseCarriers>> terms(pieces);
  std::array<double, kBaseCarriers> power{};
  for (size_t piece = 0; piece < pieces; ++piece) {
    Block re, im;
    for (size_t i = 0, k = first_carrier(piece); i < kBaseCarriers; ++i, ++k) {
      const Complex centred = channel[k * columns + piece % columns] * std::conj(turns[k]);
      re[i] = centred.real();
      im[i] = centred.imag();
    }
    for (int degree = 0; degree < kBaseCarriers; ++degree) {
      float sum_re = 0, sum_im = 0;
#pragma omp simd reduction(+ : sum_re, sum_im)
      for (int i = 0; i < kBaseCarriers; ++i) {
        sum_re += basis[degree][i] * re[i];
        sum_im += basis[degree][i] * im[i];
      }
      terms[piece][degree] = {sum_re, sum_im};
      power[degree] += std::norm(terms[piece][degree]) / static_cast<double>(pieces);
    }
  }

  const int order = akaike_order(power, noise);
  Smoothing found{-slope * numerology.fft_len(), 0, 0};
  Block gains{};
  for (int degree = 0; degree < order; ++degree) {
    if (power[degree] <= noise) continue;
    gains[degree] = static_cast<float>(1 - noise / power[degree]);
    found.power += (power[degree] - noise) / kBaseCarriers;
    found.error += gains[degree] * noise / kBaseCarriers;
  }
  for (size_t piece = 0; piece < pieces; ++piece) {
    Block re{}, im{};
    for (int degree = 0; degree < order; ++degree) {
      const Complex term = gains[degree] * terms[piece][degree];
      for (int i = 0; i < kBaseCarriers; ++i) {
        re[i] += term.real() * basis[degree][i];
        im[i] += term.imag() * basis[degree][i];
      }
    }
    for (size_t i = 0, k = first_carrier(piece); i < kBaseCarriers; ++i, ++k) {
      channel[k * columns + piece % columns] = Complex(re[i], im[i]) * turns[k];
    }
  }
  return found;
}

}  // namespace cubesplit::modem
