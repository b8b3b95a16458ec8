#include "coded/transform/delays.h"

#include <algorithm>

namespace cubesplit::coded {

int usual_spacing(const int32_t* positions, int count) {
  if (count < 2 || positions[count - 1] - positions[0] == count - 1) return 1;
  std::vector<int> spacings(count - 1);
  for (int i = 1; i < count; ++i) spacings[i - 1] = positions[i] - positions[i - 1];
  const auto middle = spacings.begin() + (count - 2) / 2;
  std::nth_element(spacings.begin(), middle, spacings.end());
  return *middle;
}

namespace {

void reshape(Matrix& matrix, int rows, int columns) {
  if (matrix.rows != rows || matrix.columns != columns) matrix = Matrix(rows, columns);
}

}  // namespace

std::vector<int> grid_slots(const int32_t* positions, int count) {
  std::vector<int> slots(count);
  const int spacing = usual_spacing(positions, count);
  const int longest = count / 16 + 1;
  int spare = count;  // so that the grid is never more than twice the vectors
  for (int i = 1; i < count; ++i) {
    const int apart = (positions[i] - positions[i - 1] + spacing / 2) / spacing;
    const int unused = std::clamp(apart - 1, 0, std::min(longest, spare));
    spare -= unused;
    slots[i] = slots[i - 1] + 1 + unused;
  }
  return slots;
}

DelayTransform::DelayTransform(int slots)
    : slots_(slots), fft_(slots), quarter_roots_(roots_of_unity(slots, 4 * slots)) {}

void DelayTransform::forward(const Matrix& band, bool fourier, Matrix& delays) {
  const int quads = band.quads;
  reshape(work_, slots_, band.columns);
  reshape(delays, slots_, band.columns);
  for (int slot = 0; slot < slots_; ++slot) {
    Quad* to = work_[fourier ? slot : folded(slot)];
    for (int q = 0; q < quads; ++q) to[q] = band[slot][q];
  }
  fft_.run(work_[0], quads);
  const float unit = 1 / std::sqrt(float(slots_));
  for (int row = 0; row < slots_; ++row) {
    Quad* to = delays[row];
    if (fourier || row == 0) {
      for (int q = 0; q < quads; ++q) to[q] = work_[bin(row)][q] * unit;
      continue;
    }
    const Complex root = quarter_roots_[row] * (unit * std::sqrt(0.5f));
    const Quad *up = work_[row], *down = work_[slots_ - row];
    for (int q = 0; q < quads; ++q)
      to[q] = (up[q] + down[q]) * root.real() + (up[q] - down[q]).times_i() * root.imag();
  }
}

void DelayTransform::inverse(const Matrix& delays, bool fourier, Matrix& band) {
  const int quads = delays.quads;
  reshape(work_, slots_, delays.columns);
  reshape(band, slots_, delays.columns);
  std::fill(work_.data.begin(), work_.data.end(), Quad{});
  // The transpose of forward(); the Fourier rows are also conjugated, by mirroring their bins.
  const float unit = 1 / std::sqrt(float(slots_));
  for (int row = 0; row < delays.rows; ++row) {
    const Quad* from = delays[row];
    if (fourier || row == 0) {
      Quad* to = work_[row ? slots_ - bin(row) : 0];
      for (int q = 0; q < quads; ++q) to[q] = from[q] * unit;
      continue;
    }
    const Complex root = quarter_roots_[row] * (unit * std::sqrt(0.5f));
    Quad *up = work_[row], *down = work_[slots_ - row];
    for (int q = 0; q < quads; ++q) {
      const Quad even = from[q] * root.real(), odd = from[q].times_i() * root.imag();
      up[q] = up[q] + (even + odd);
      down[q] = down[q] + (even - odd);
    }
  }
  fft_.run(work_[0], quads);
  for (int slot = 0; slot < slots_; ++slot) {
    const Quad* from = work_[fourier ? slot : folded(slot)];
    for (int q = 0; q < quads; ++q) band[slot][q] = from[q];
  }
}

}  // namespace cubesplit::coded
