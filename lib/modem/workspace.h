// The kernel in use, and memory that suits it.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "modem/kernel.h"
#include "simd/isa.h"

namespace cubesplit::modem {

using Complex = std::complex<float>;

inline const Kernel& best_kernel() {
  [[maybe_unused]] const Isa isa = active_isa();
#if defined(CUBESPLIT_X86_KERNELS)
  if (isa == Isa::avx512) return avx512_kernel;
  if (isa == Isa::avx2) return avx2_kernel;
#endif
  return baseline_kernel;
}

inline const Kernel& kernel() {
  static const Kernel& chosen = best_kernel();
  return chosen;
}

inline float* floats(Complex* values) { return reinterpret_cast<float*>(values); }
inline const float* floats(const Complex* values) { return reinterpret_cast<const float*>(values); }

// Aligned memory that grows as needed, and keeps nothing from one use to the next.
template <class Item>
class Scratch {
 public:
  Item* take(size_t count) {
    constexpr size_t kAlignment = 64;
    if (items_.size() < count + kAlignment) items_.assign(count + kAlignment, Item{});
    return items_.data() + -reinterpret_cast<uintptr_t>(items_.data()) % kAlignment / sizeof(Item);
  }

 private:
  std::vector<Item> items_;
};

// The kernel's rows, seen a number at a time.
class Rows {
 public:
  Rows(Scratch<float>& scratch, size_t count)
      : lanes_(kernel().lanes), count_(count), floats_(scratch.take(2 * lanes_ * count)) {}

  [[nodiscard]] float* row(size_t index = 0) const { return floats_ + 2 * lanes_ * index; }
  [[nodiscard]] Complex get(size_t index, size_t lane) const {
    return {row(index)[lane], row(index)[lanes_ + lane]};
  }
  void set(size_t index, size_t lane, Complex value) const {
    row(index)[lane] = value.real();
    row(index)[lanes_ + lane] = value.imag();
  }
  void clear() const { std::fill(row(), row(count_), 0.0F); }

 private:
  size_t lanes_, count_;
  float* floats_;
};

}  // namespace cubesplit::modem
