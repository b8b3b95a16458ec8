#include "coded/memory/residual.h"

#include "coded/wideband/gauge.h"

namespace cubesplit::coded {
namespace {

Complex normal_entry(Fixed value) {
  return Complex(float(value.re), float(value.im)) * (1.0F / (1 << Householder::kNormalBits));
}

}  // namespace

Residual::Residual(const Complex* vectors, const Stream& stream, const Tracker& tracker)
    : slots_(grid_slots(stream.positions, stream.count)),
      scale_(std::sqrt(float(slots_.back() + 1)) / kUnit),
      vectors_(to_beams(Matrix(stream.count, stream.antennas, vectors), tracker.base().beams)),
      transform_(tracker.base().basis, slots_.back() + 1),
      column_normals_(int(tracker.basis().mixing_columns().size()), stream.antennas),
      gains_(stream.count) {
  for (const Householder& reflection : tracker.basis().mixing_rows()) {
    std::vector<Complex>& normal = row_normals_.emplace_back(reflection.normal().size());
    std::transform(reflection.normal().begin(), reflection.normal().end(), normal.begin(),
                   normal_entry);
  }
  for (int i = 0; i < column_normals_.rows; ++i) {
    const Householder& reflection = tracker.basis().mixing_columns()[i];
    int column = reflection.first();
    for (const Fixed& value : reflection.normal())
      column_normals_.set(i, column++, normal_entry(value));
  }
}

void Residual::mix_rows(size_t index, Matrix& matrix) const {
  const std::vector<Complex>& normal = row_normals_[index];
  const size_t quads = matrix.quads;
  for (size_t q = 0; q < quads; ++q) {
    Quad* column = matrix[int(index)] + q;
    Quad along = {};
    for (size_t i = 0; i < normal.size(); ++i)
      along = along + column[i * quads] * std::conj(normal[i]);
    for (size_t i = 0; i < normal.size(); ++i)
      column[i * quads] = column[i * quads] - along * normal[i];
  }
}

void Residual::mix_columns(int index, Matrix& matrix) const {
  const Quad* normal = column_normals_[index];
  for (int row = 0; row < matrix.rows; ++row) {
    const Complex along = inner(normal, matrix[row], matrix.quads);
    for (int q = 0; q < matrix.quads; ++q) matrix[row][q] = matrix[row][q] - normal[q] * along;
  }
}

void Residual::synthesize(Matrix& rows, Matrix& band) {
  for (int i = column_normals_.rows; i-- > 0;) mix_columns(i, rows);
  for (size_t i = row_normals_.size(); i-- > 0;) mix_rows(i, rows);
  transform_.inverse(rows, band);
}

// Unused slots keep what `band_` has.
void Residual::analyse() {
  for (int i = 0; i < vectors_.rows; ++i)
    coded::scale(vectors_[i], gains_[i], band_[slots_[i]], band_.quads);
  transform_.forward(band_, residual_);
  for (size_t i = 0; i < row_normals_.size(); ++i) mix_rows(i, residual_);
  for (int i = 0; i < column_normals_.rows; ++i) mix_columns(i, residual_);
  for (size_t i = 0; i < prediction_.data.size(); ++i)
    residual_.data[i] = residual_.data[i] - prediction_.data[i];
}

std::array<std::array<double, 3>, 3> Residual::error_form(const Tracker& tracker) {
  const FixedMatrix* terms[] = {&tracker.base().channel, &tracker.base().velocity,
                                &tracker.trend()};
  Matrix bands[3];
  for (int term = 0; term < 3; ++term) {
    work_ = to_float(*terms[term], scale_);
    synthesize(work_, bands[term]);
  }
  std::array<std::array<double, 3>, 3> form = {};
  const int quads = vectors_.quads;
  for (int i = 0; i < vectors_.rows; ++i) {
    const int slot = slots_[i];
    const float weight = 1 / (energy(bands[0][slot], quads) + 0.02F);
    for (int term = 0; term < 3; ++term) {
      Quad* across = bands[term][slot];
      const Complex along = inner(vectors_[i], across, quads);
      for (int q = 0; q < quads; ++q) across[q] = across[q] - vectors_[i][q] * along;
      for (int other = 0; other <= term; ++other)
        form[other][term] = form[term][other] +=
            weight * inner(bands[other][slot], across, quads).real();
    }
  }
  return form;
}

void Residual::set_prediction(const FixedMatrix& prediction) {
  prediction_ = to_float(prediction, scale_);
  work_ = prediction_;
  synthesize(work_, band_);
  for (int i = 0; i < vectors_.rows; ++i)
    gains_[i] = inner(vectors_[i], band_[slots_[i]], band_.quads);
  analyse();
}

// Alternating projections, as in Gauge, but towards the prediction and not towards zero.
void Residual::sparsify(float floor, int rounds) {
  // Plain steps creep, so each goes past its goal and carries on from the one before.
  constexpr float kStride = 1.4F, kMomentum = 0.7F;
  // The share of a coefficient's power that is judged by its row.
  constexpr float kPooled = 0.75F;
  // Errors weigh more where the band is weak, so the gains are drawn towards equal size.
  constexpr float kFreedom = 0.85F;
  const int quads = residual_.quads;
  std::vector<Complex> fitted = gains_;
  for (int round = 0; round < rounds; ++round) {
    for (int row = 0; row < residual_.rows; ++row) {
      Quad* values = residual_[row];
      const float pooled = kPooled * energy(values, quads) / float(residual_.columns);
      for (int q = 0; q < quads; ++q) {
        const F32 power = values[q].norm() * (1 - kPooled) + pooled, kept = power / (power + floor);
        values[q] = {values[q].re * kept, values[q].im * kept};
      }
    }
    for (size_t i = 0; i < prediction_.data.size(); ++i)
      residual_.data[i] = residual_.data[i] + prediction_.data[i];
    synthesize(residual_, band_);
    for (int i = 0; i < vectors_.rows; ++i) {
      const Complex wanted = inner(vectors_[i], band_[slots_[i]], quads);
      const Complex next = gains_[i] + kStride * (wanted - gains_[i]);
      gains_[i] = next + (round ? kMomentum * (next - fitted[i]) : 0);
      fitted[i] = next;
    }
    if (round == rounds - 1) {
      for (Complex& gain : gains_) gain = kFreedom * gain + (1 - kFreedom) * phase_of(gain);
    }
    analyse();
  }
}

double Residual::error_of(const std::vector<int32_t>& levels, float step) {
  work_ = prediction_;
  const int rows = int(levels.size() / 2 / work_.columns);
  if (rows) set_rows(work_, rows);
  set_rows(work_, std::max(rows, prediction_.rows));
  const int32_t* pair = levels.data();
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < work_.columns; ++column, pair += 2)
      work_.set(row, column,
                work_.at(row, column) + Complex(float(pair[0]), float(pair[1])) * step);
  }
  synthesize(work_, band_);
  return total_distortion(vectors_, band_, slots_);
}

}  // namespace cubesplit::coded
