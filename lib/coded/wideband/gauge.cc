#include "coded/wideband/gauge.h"

#include <algorithm>

namespace cubesplit::coded {
namespace {

Matrix reordered(const Matrix& matrix, const std::vector<int>& order) {
  Matrix out(matrix.rows, matrix.columns);
  for (int row = 0; row < matrix.rows; ++row)
    for (int column = 0; column < matrix.columns; ++column)
      out.set(row, column, matrix.at(row, order[column]));
  return out;
}

}  // namespace

Gauge::Gauge(std::shared_ptr<const Matrix> vectors, std::vector<int> slots)
    : slots_(std::move(slots)),
      transform_(std::make_shared<DelayTransform>(slots_.back() + 1)),
      band_(slots_.back() + 1, vectors->columns),
      gains_(slots_.size()),
      fitted_(slots_.size()),
      sizes_(slots_.size()) {
  restart(std::move(vectors));
}

void Gauge::restart(std::shared_ptr<const Matrix> turned) {
  vectors_ = std::move(turned);
  const int quads = band_.quads;
  for (size_t i = 0; i < slots_.size(); ++i) {
    Quad* row = band_[slots_[i]];
    gains_[i] = i ? phase_of(inner(vectors()[i], band_[slots_[i - 1]], quads)) : 1;
    scale(vectors()[i], gains_[i], row, quads);
  }
  bridge_gaps();
}

void Gauge::use_fourier() {
  fourier_ = true;
  transform_->forward(band_, fourier_, delays_);
}

void Gauge::follow_strongest_path() {
  const Matrix& v = vectors();
  int strongest = 0;
  float most = 0;
  for (int row = 0; row < delays_.rows; ++row)
    if (const float power = energy(delays_[row], v.quads); power > most)
      most = power, strongest = row;
  std::vector<Quad> path(delays_[strongest], delays_[strongest] + v.quads), next(v.quads);
  for (int round = 0; round < 2; ++round) {
    std::fill(next.begin(), next.end(), Quad{});
    for (int i = 0; i < v.rows; ++i) {
      const Complex along = inner(v[i], path.data(), v.quads);
      for (int q = 0; q < v.quads; ++q) next[q] = next[q] + v[i][q] * along;
    }
    scale(next.data(), 1 / std::sqrt(energy(next.data(), v.quads) + 1e-30f), path.data(), v.quads);
  }
  for (int i = 0; i < v.rows; ++i) {
    gains_[i] = phase_of(inner(v[i], path.data(), v.quads));
    scale(v[i], gains_[i], band_[slots_[i]], v.quads);
  }
  bridge_gaps();
}

void Gauge::bridge_gaps() {
  for (size_t i = 1; i < slots_.size(); ++i) {
    const int left = slots_[i - 1], right = slots_[i];
    for (int slot = left + 1; slot < right; ++slot) {
      const float part = float(slot - left) / (right - left);
      for (int q = 0; q < band_.quads; ++q)
        band_[slot][q] = band_[left][q] * (1 - part) + band_[right][q] * part;
    }
  }
  transform_->forward(band_, fourier_, delays_);
}

void Gauge::sparsify(float floor, float freedom) {
  const int quads = delays_.quads;
  // The prior follows whole rows, so a coefficient is judged partly by its row.
  constexpr float kPooled = 0.3f;
  const auto kept = [&](auto power) { return power / (power + floor); };
  // What later rows share with row 0 will be one coefficient, after the first pivot.
  const std::vector<Quad> first(delays_[0], delays_[0] + quads);
  const bool pivot_counts = freedom > 0.6f && delays_.columns <= 8;
  const float first_power = energy(first.data(), quads) + 1e-20f;
  for (int row = 0; row < delays_.rows; ++row) {
    Quad* c = delays_[row];
    const Complex along = row && pivot_counts ? inner(first.data(), c, quads) / first_power : 0;
    const Complex shrunk = along * kept(std::norm(along) * first_power);
    const float mean = kPooled * energy(c, quads) / delays_.columns;
    for (int q = 0; q < quads; ++q) {
      const Quad rest = c[q] - first[q] * along;
      const F32 gain = kept(rest.norm() * (1 - kPooled) + mean);
      c[q] = Quad{rest.re * gain, rest.im * gain} + first[q] * shrunk;
    }
  }
  transform_->inverse(delays_, fourier_, smooth_);
  fit_gains(freedom);
}

double Gauge::error_of(const Matrix& coefficients) {
  transform_->inverse(coefficients, fourier_, smooth_);
  return total_distortion(vectors(), smooth_, slots_);
}

double total_distortion(const Matrix& vectors, const Matrix& band, const std::vector<int>& slots) {
  double total = 0;
  for (size_t i = 0; i < slots.size(); ++i) {
    const Quad *v = vectors[i], *y = band[slots[i]];
    const Complex along = inner(v, y, band.quads);
    F32 across = {};
    for (int q = 0; q < band.quads; ++q) across += (y[q] - v[q] * along).norm();
    const float power = sum(across) + std::norm(along);
    total += power > 1e-6f ? sum(across) / power : 1;
  }
  return total;
}

void Gauge::fit_gains(float freedom) {
  // Plain steps creep, so each goes past its goal and carries on from the one before.
  constexpr float kStride = 1.4f, kMomentum = 0.85f;
  const int quads = band_.quads;
  const size_t count = slots_.size();
  // Brings the smooth band to our scale first, or going past it would lead astray.
  const float gain = energy(band_[0], band_.data.size()) /
                     std::max(inner(band_[0], smooth_[0], band_.data.size()).real(), 1e-10f);
  float mean = 1e-20f;
  for (size_t i = 0; i < count; ++i) {
    const Complex fitted =
        gains_[i] + kStride * (gain * inner(vectors()[i], smooth_[slots_[i]], quads) - gains_[i]);
    gains_[i] = fitted + (rounds_ ? kMomentum * (fitted - fitted_[i]) : 0);
    fitted_[i] = fitted;
    mean += sizes_[i] = std::sqrt(std::norm(gains_[i]));
  }
  mean /= count;
  ++rounds_;
  // Errors weigh more where the band is weak, so the gains are drawn towards equal size.
  for (size_t i = 0; i < count; ++i) {
    gains_[i] *= freedom / mean + (1 - freedom) / (sizes_[i] + 1e-20f);
    scale(vectors()[i], gains_[i], band_[slots_[i]], quads);
    for (int slot = i ? slots_[i - 1] + 1 : 0; slot < slots_[i]; ++slot)
      for (int q = 0; q < quads; ++q)
        band_[slot][q] =
            (band_[slot][q] * (1 - kStride) + smooth_[slot][q] * (gain * kStride)) * (1 / mean);
  }
  transform_->forward(band_, fourier_, delays_);
}

void Gauge::reorder(const std::vector<int>& order) {
  vectors_ = std::make_shared<Matrix>(reordered(vectors(), order));
  band_ = reordered(band_, order);
  delays_ = reordered(delays_, order);
}

}  // namespace cubesplit::coded
