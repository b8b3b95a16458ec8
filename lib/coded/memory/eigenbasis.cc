#include "coded/memory/eigenbasis.h"

namespace cubesplit::coded {
namespace {

constexpr int kCovarianceShift = 20;  // which makes the trace 2^28
// More directions cost time, and saved no bytes on simulated channels.
constexpr int kMostRowDirections = 8, kMostColumnDirections = 2;

// Moves `covariance` towards that of `count` vectors of `size` entries. Entry i of vector k is
// values[i * stride + k * spacing].
void learn(FixedMatrix& covariance, const Fixed* values, int size, size_t stride, int count,
           size_t spacing, int age) {
  FixedMatrix next(size, size);
  const int forgetting = std::min(bit_length(age), 3);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j) {
      Fixed product;
      for (int k = 0; k < count; ++k)
        product =
            product + values[i * stride + k * spacing] * values[j * stride + k * spacing].conj();
      const Fixed before = i < covariance.rows ? covariance[i][j] : Fixed{};
      next[i][j] = before + (product.rounded(kCovarianceShift) - before).rounded(forgetting);
      next[j][i] = next[i][j].conj();
    }
  }
  covariance = std::move(next);
}

// Deflation, with one round of power iteration from the strongest column for each direction.
// It ends at directions that are well below the quantization noise.
std::vector<Householder> strongest_directions(FixedMatrix rest, int most, int64_t noise) {
  std::vector<Householder> reflections;
  for (int first = 0; first < most && rest.rows > 1; ++first) {
    const int size = rest.rows;
    int strongest = 0;
    for (int i = 1; i < size; ++i)
      if (rest[i][i].re > rest[strongest][strongest].re) strongest = i;
    if (rest[strongest][strongest].re <= noise) break;
    FixedVector direction(size);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) direction[i] = direction[i] + rest[i][j] * rest[j][strongest];
    }
    const Householder& reflection = reflections.emplace_back(std::move(direction), 0, first);

    // With p = C h and q = p - h (h^H p) / 2, the reflected matrix is C - h q^H - q h^H.
    constexpr int kBits = Householder::kNormalBits;
    const FixedVector& h = reflection.normal();
    FixedVector q(size);
    Fixed along;
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) q[i] = q[i] + rest[i][j] * h[j];
      q[i] = q[i].rounded(kBits);
      along = along + h[i].conj() * q[i];
    }
    for (int i = 0; i < size; ++i)
      q[i] = q[i] - (h[i] * along.rounded(kBits + 1).re).rounded(kBits);
    FixedMatrix next(size - 1, size - 1);
    for (int i = 1; i < size; ++i) {
      for (int j = 1; j <= i; ++j) {
        const Fixed change = h[i] * q[j].conj() + q[i] * h[j].conj();
        next[i - 1][j - 1] = rest[i][j] - change.rounded(kBits);
        next[j - 1][i - 1] = next[i - 1][j - 1].conj();
      }
    }
    rest = std::move(next);
  }
  return reflections;
}

}  // namespace

Eigenbasis::Eigenbasis(StreamState& state) {
  const FixedMatrix& channel = state.channel;
  const int64_t step = step_of(state.step_index), noise = step * step >> (kCovarianceShift + 2);
  // Few antennas are few samples to learn from, and the time grows with the square of the rows.
  const int rows = std::min({channel.rows, 8 + 3 * channel.columns, kMostLearnt});
  learn(state.row_covariance, channel[0], rows, channel.columns, channel.columns, 1, state.age);
  mixing_rows_ = strongest_directions(state.row_covariance, kMostRowDirections, noise);
  // Beams are sparse as they are, and mixing them would spoil that.
  if (state.beams.any()) return;
  learn(state.column_covariance, channel[0], std::min(channel.columns, kMostLearnt), 1,
        channel.rows, channel.columns, state.age);
  mixing_columns_ = strongest_directions(state.column_covariance, kMostColumnDirections, noise);
}

void Eigenbasis::forward(FixedMatrix& matrix) const {
  for (const Householder& reflection : mixing_rows_) reflection.apply_to_each_column(matrix);
  for (const Householder& reflection : mixing_columns_) reflection.apply_to_each_row(matrix);
}

void Eigenbasis::inverse(FixedMatrix& matrix) const {
  for (size_t i = mixing_columns_.size(); i-- > 0;) mixing_columns_[i].apply_to_each_row(matrix);
  for (size_t i = mixing_rows_.size(); i-- > 0;) mixing_rows_[i].apply_to_each_column(matrix);
}

}  // namespace cubesplit::coded
