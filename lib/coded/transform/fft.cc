#include "coded/transform/fft.h"

#include <algorithm>

#include "coded/dispatch.h"

namespace cubesplit::coded {
namespace {

constexpr double kPi = 3.14159265358979323846;

// Empty if a prime factor is too large.
std::vector<int> factorize(int size) {
  std::vector<int> radices;
  for (int radix : {4, 2, 3, 5, 7, 11, 13})
    for (; size % radix == 0; size /= radix) radices.push_back(radix);
  return size == 1 ? radices : std::vector<int>{};
}

template <int Radix>
void butterfly(Quad (&x)[Radix], const Complex (&roots)[Radix]) {
  if constexpr (Radix == 2) {
    const Quad difference = x[0] - x[1];
    x[0] = x[0] + x[1];
    x[1] = difference;
  } else if constexpr (Radix == 4) {
    const Quad a = x[0] + x[2], b = x[0] - x[2], c = x[1] + x[3], d = (x[1] - x[3]).times_i();
    x[0] = a + c, x[1] = b - d, x[2] = a - c, x[3] = b + d;
  } else {
    constexpr int kHalf = Radix / 2;
    const Quad first = x[0];
    Quad sums[kHalf], differences[kHalf];
#pragma GCC unroll 6
    for (int t = 0; t < kHalf; ++t) {
      sums[t] = x[t + 1] + x[Radix - 1 - t];
      differences[t] = (x[t + 1] - x[Radix - 1 - t]).times_i();
      x[0] = x[0] + sums[t];
    }
#pragma GCC unroll 6
    for (int u = 1; u <= kHalf; ++u) {
      Quad even = first, odd = {};
#pragma GCC unroll 6
      for (int t = 0; t < kHalf; ++t) {
        const Complex root = roots[u * (t + 1) % Radix];
        even = even + sums[t] * root.real();
        odd = odd + differences[t] * root.imag();
      }
      x[u] = even + odd;
      x[Radix - u] = even - odd;
    }
  }
}

// One pass of Stockham's algorithm: `done` transforms of length Radix * rest, interleaved.
template <int Radix>
void pass(const Quad* from, Quad* to, int done, int rest, size_t quads, const Complex* all_roots) {
  Complex roots[Radix];
  for (int u = 0; u < Radix; ++u) roots[u] = all_roots[u * done * rest];
  const size_t run = done * quads;
  run_fastest([=] {
    for (int j = 0; j < rest; ++j)
      for (size_t q = 0; q < run; ++q) {
        Quad x[Radix];
#pragma GCC unroll 13
        for (int t = 0; t < Radix; ++t) x[t] = from[(j + t * rest) * run + q];
        butterfly(x, roots);
#pragma GCC unroll 13
        for (int u = 0; u < Radix; ++u)
          to[(Radix * j + u) * run + q] = u && j ? x[u] * all_roots[j * u * done] : x[u];
      }
  });
}

}  // namespace

std::vector<Complex> roots_of_unity(int count, int period) {
  std::vector<Complex> roots(count);
  const std::complex<double> turn = std::polar(1.0, -2 * kPi / period);
  std::complex<double> root = 1;
  for (Complex& each : roots) {
    each = Complex(root);
    root = times(root, turn);
  }
  return roots;
}

Fft::Fft(int size) : size_(size), radices_(factorize(size)) {
  if (size == 1 || !radices_.empty()) {
    roots_ = roots_of_unity(size, size);
    return;
  }
  int padded = 4 << (31 - __builtin_clz(size));
  for (int odd : {3, 5})
    for (int n = odd; n < padded; n *= 2)
      if (n >= 2 * size - 1) padded = n;
  padded_ = std::make_unique<Fft>(padded);
  const std::vector<Complex> roots = roots_of_unity(2 * size, 2 * size);
  Matrix kernel(padded, 1);
  for (int k = 0; k < size; ++k) {
    chirp_.push_back(roots[int64_t(k) * k % (2 * size)]);
    kernel.set(k, 0, std::conj(chirp_[k]));
    kernel.set((padded - k) % padded, 0, std::conj(chirp_[k]));
  }
  padded_->run(kernel[0], 1);
  for (int k = 0; k < padded; ++k) chirp_spectrum_.push_back(kernel.at(k, 0) / float(padded));
}

void Fft::run(Quad* rows, size_t quads) {
  if (padded_) return run_chirp(rows, quads);
  spare_.resize(size_ * quads);
  Quad *from = rows, *to = spare_.data();
  int done = 1;
  for (int radix : radices_) {
    const auto apply = radix == 2    ? pass<2>
                       : radix == 3  ? pass<3>
                       : radix == 4  ? pass<4>
                       : radix == 5  ? pass<5>
                       : radix == 7  ? pass<7>
                       : radix == 11 ? pass<11>
                                     : pass<13>;
    apply(from, to, done, size_ / done / radix, quads, roots_.data());
    done *= radix;
    std::swap(from, to);
  }
  if (from != rows) std::copy_n(from, size_ * quads, rows);
}

void Fft::run_chirp(Quad* rows, size_t quads) {
  const int padded = padded_->size_;
  spare_.assign(padded * quads, Quad{});
  const auto spare = [&](int row) { return &spare_[row * quads]; };
  for (int k = 0; k < size_; ++k) scale(rows + k * quads, chirp_[k], spare(k), quads);
  padded_->run(spare(0), quads);
  for (int k = 0; k < padded; ++k) scale(spare(k), chirp_spectrum_[k], spare(k), quads);
  // A second forward transform is the inverse, read backwards.
  padded_->run(spare(0), quads);
  for (int k = 0; k < size_; ++k)
    scale(spare(k ? padded - k : 0), chirp_[k], rows + k * quads, quads);
}

}  // namespace cubesplit::coded
