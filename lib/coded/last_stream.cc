#include "coded/last_stream.h"

#include <algorithm>

#include "coded/transform/matrix.h"

namespace cubesplit::coded {
namespace {

using Wide = std::complex<double>;

// An orthonormal basis that grows by Gram-Schmidt.
class Basis {
 public:
  explicit Basis(int size) : size_(size) { rows_.reserve(size * size); }

  void clear() { rows_.clear(); }

  // A vector that the basis already spans gives way to the antenna that it covers least.
  void add(const Complex* vector) {
    rows_.insert(rows_.end(), vector, vector + size_);
    if (!orthonormalize_last()) {
      rows_.resize(rows_.size() - size_);
      add_least_covered();
    }
  }

  const Wide* add_least_covered() {
    double covered[kMostStreams] = {};
    for (size_t row = 0; row < rows_.size(); row += size_)
      for (int i = 0; i < size_; ++i) covered[i] += std::norm(rows_[row + i]);
    rows_.resize(rows_.size() + size_);
    last()[std::min_element(covered, covered + size_) - covered] = 1;
    orthonormalize_last();
    return last();
  }

 private:
  Wide* last() { return &rows_[rows_.size() - size_]; }

  bool orthonormalize_last() {
    Wide* vector = last();
    for (const Wide* row = rows_.data(); row < vector; row += size_) {
      Wide along = 0;
      for (int i = 0; i < size_; ++i) along += times(std::conj(row[i]), vector[i]);
      for (int i = 0; i < size_; ++i) vector[i] -= times(along, row[i]);
    }
    double power = 0;
    for (int i = 0; i < size_; ++i) power += std::norm(vector[i]);
    if (power < 1e-6) return false;
    for (int i = 0; i < size_; ++i) vector[i] *= 1 / std::sqrt(power);
    return true;
  }

  int size_;
  std::vector<Wide> rows_;
};

}  // namespace

bool last_stream_is_implied(const Layout& layout) {
  return int(layout.counts.size()) == layout.antennas && layout.counts.back() > 0;
}

Layout without_last_stream(const Layout& layout) {
  return {layout.antennas,
          {layout.positions.begin(), layout.positions.end() - layout.counts.back()},
          {layout.counts.begin(), layout.counts.end() - 1},
          layout.syntax};
}

void complete_last_stream(const Layout& layout, Complex* vectors) {
  const int antennas = layout.antennas;
  size_t next[kMostStreams] = {};  // in each stream, the first vector not yet passed
  for (int stream = 1; stream < antennas; ++stream)
    next[stream] = next[stream - 1] + layout.counts[stream - 1];
  Basis basis(antennas);
  for (size_t index = next[antennas - 1]; index < layout.vectors(); ++index) {
    basis.clear();
    for (int stream = 0; stream < antennas - 1; ++stream) {
      while (layout.positions[next[stream]] < layout.positions[index]) ++next[stream];
      basis.add(vectors + next[stream] * antennas);
    }
    const Wide* last = basis.add_least_covered();
    for (int i = 0; i < antennas; ++i) vectors[index * antennas + i] = Complex(last[i]);
  }
}

}  // namespace cubesplit::coded
