#include "modem/dc_remover.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace cubesplit::modem {
namespace {

// The offset's power over the variance of its estimate. Noise passes it once in e^30 times, and a
// frequency offset that puts a carrier on DC must not pass it either.
constexpr double significant = 30;
// The least variance, against a cell's power and in all, so that silence has a finite weight.
constexpr double resolution = 1e-12;
constexpr double silence = 1e-30;

}  // namespace

DcRemover::DcRemover(size_t cell) : cell_(cell) {
  if (cell < 2) throw std::invalid_argument("a cell needs 2 samples or more");
}

void DcRemover::apply(const std::complex<float>* in, std::complex<float>* out, size_t count) {
  for (size_t n = 0; n < count; ++n) {
    const std::complex<double> sample = in[n];
    out[n] = in[n] - offset_;
    sum_ += sample;
    energy_ += sample.real() * sample.real() + sample.imag() * sample.imag();
    if (++filled_ == cell_) close_cell();
  }
}

void DcRemover::close_cell() {
  const auto samples = static_cast<double>(cell_);
  const bool usable = std::isfinite(energy_);
  const std::complex<double> mean = usable ? sum_ / samples : 0;
  const double power = energy_ / samples;
  const double variance = std::max(power - std::norm(mean), resolution * power + silence);
  weights_[oldest_] = usable ? samples / variance : 0;
  weighted_means_[oldest_] = mean * weights_[oldest_];
  oldest_ = (oldest_ + 1) % window;
  sum_ = energy_ = 0;
  filled_ = 0;

  // No running sums: the weight of one silent cell would swamp them for ever.
  const double total = std::reduce(weights_.begin(), weights_.end());
  const std::complex<double> moment = std::reduce(weighted_means_.begin(), weighted_means_.end());
  offset_ = std::norm(moment) > significant * total ? std::complex<float>(moment / total) : 0.0F;
}

}  // namespace cubesplit::modem
