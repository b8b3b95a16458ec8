#include "coded/gauge.h"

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

Gauge::Gauge(std::shared_ptr<const Matrix> vectors, std::vector<int> slots, bool fourier)
    : slots_(std::move(slots)),
      fourier_(fourier),
      transform_(std::make_shared<DelayTransform>(slots_.back() + 1)),
      band_(slots_.back() + 1, vectors->columns) {
  restart(std::move(vectors));
}

void Gauge::restart(std::shared_ptr<const Matrix> turned) {
  vectors_ = std::move(turned);
  const int quads = band_.quads;
  // A short memory carries the phase over a stray vector.
  std::vector<Quad> recent(quads);
  for (size_t i = 0; i < slots_.size(); ++i) {
    Quad* row = band_[slots_[i]];
    scale(vectors()[i], phase_of(inner(vectors()[i], recent.data(), quads)), row, quads);
    for (int q = 0; q < quads; ++q) recent[q] = recent[q] * float(0.25) + row[q];
  }
  bridge_gaps();
}

void Gauge::set_fourier(bool fourier) {
  fourier_ = fourier;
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
  for (int round = 0; round < 3; ++round) {
    std::fill(next.begin(), next.end(), Quad{});
    for (int i = 0; i < v.rows; ++i) {
      const Complex along = inner(v[i], path.data(), v.quads);
      for (int q = 0; q < v.quads; ++q) next[q] = next[q] + v[i][q] * along;
    }
    scale(next.data(), 1 / std::sqrt(energy(next.data(), v.quads) + 1e-30f), path.data(), v.quads);
  }
  for (int i = 0; i < v.rows; ++i)
    scale(v[i], phase_of(inner(v[i], path.data(), v.quads)), band_[slots_[i]], v.quads);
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

void Gauge::sparsify(float floor) {
  const int quads = delays_.quads;
  const auto kept = [&](auto power) { return power / (power + floor); };
  // What later rows share with row 0 will be one coefficient, after the first pivot.
  const std::vector<Quad> first(delays_[0], delays_[0] + quads);
  const float first_power = energy(first.data(), quads) + 1e-20f;
  const float pooled = 0.3;
  for (int row = 0; row < delays_.rows; ++row) {
    Quad* c = delays_[row];
    const Complex along = row && 1 ? inner(first.data(), c, quads) / first_power : 0;
    const Complex shrunk = along * kept(std::norm(along) * first_power * float(1));
    const float mean = pooled * energy(c, quads) / delays_.columns;
    for (int q = 0; q < quads; ++q) {
      const Quad rest = c[q] - first[q] * along;
      const F32 gain = kept(rest.norm() * (1 - pooled) + mean);
      c[q] = Quad{rest.re * gain, rest.im * gain} + first[q] * shrunk;
    }
  }
  transform_->inverse(delays_, fourier_, smooth_);
  fit(1, 1.7);
}

double Gauge::error_of(const Matrix& coefficients) {
  transform_->inverse(coefficients, fourier_, smooth_);
  double total = 0;
  for (size_t i = 0; i < slots_.size(); ++i) {
    const Quad *v = vectors()[i], *y = smooth_[slots_[i]];
    const Complex along = inner(v, y, smooth_.quads);
    F32 across = {};
    for (int q = 0; q < smooth_.quads; ++q) across += (y[q] - v[q] * along).norm();
    const float power = sum(across) + std::norm(along);
    total += power > 1e-6f ? sum(across) / power : 1;
  }
  return total;
}

void Gauge::fit(float gain, float stride) {
  const int quads = band_.quads;
  std::vector<Complex> gains(slots_.size());
  float mean = 1e-20f;
  for (size_t i = 0; i < slots_.size(); ++i) {
    const Quad* v = vectors()[i];
    const Complex now = inner(v, band_[slots_[i]], quads);
    gains[i] = now + stride * (gain * inner(v, smooth_[slots_[i]], quads) - now);
    mean += std::sqrt(std::norm(gains[i])) / slots_.size();
  }
  // Errors weigh more where the band is weak, so the gains are drawn towards equal size.
  const float freedom = 0.8;
  for (size_t i = 0; i < slots_.size(); ++i) {
    const Complex drawn = gains[i] * (freedom / mean) + phase_of(gains[i]) * (1 - freedom);
    scale(vectors()[i], drawn, band_[slots_[i]], quads);
    for (int slot = i ? slots_[i - 1] + 1 : 0; slot < slots_[i]; ++slot)
      for (int q = 0; q < quads; ++q)
        band_[slot][q] =
            (band_[slot][q] * (1 - stride) + smooth_[slot][q] * (gain * stride)) * (1 / mean);
  }
  transform_->forward(band_, fourier_, delays_);
}

void Gauge::reorder(const std::vector<int>& order) {
  vectors_ = std::make_shared<Matrix>(reordered(vectors(), order));
  band_ = reordered(band_, order);
  delays_ = reordered(delays_, order);
}

}  // namespace cubesplit::coded
