#include "quantizer/batch.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <type_traits>

#include "quantizer/companders.h"
#include "quantizer/exact.h"
#include "simd/isa.h"

namespace cubesplit {
namespace {

const Kernel& active_kernel() {
  [[maybe_unused]] const Isa isa = active_isa();
#if defined(CUBESPLIT_X86_KERNELS)
  if (isa == Isa::avx512) return avx512_kernel;
  if (isa == Isa::avx2) return avx2_kernel;
#endif
  return baseline_kernel;
}

// The kernel's scratch, and room for a block that cannot be coded where it lies.
class Workspace {
 public:
  Workspace(const Kernel& kernel, const Mesh& mesh) {
    const size_t scratch_bytes = kernel.scratch_bytes(mesh);
    const size_t exact_bytes = 2 * sizeof(double) * mesh.row_reals;
    const size_t vector_bytes = sizeof(float) * kernel.lanes * mesh.row_reals + 16;
    const size_t packed_bytes = size_t(kernel.lanes) * mesh.row_bytes + Kernel::kOverrun;
    memory_.reset(
        new uint8_t[Kernel::kAlignment + scratch_bytes + exact_bytes + vector_bytes + packed_bytes]);
    scratch = memory_.get() + -reinterpret_cast<uintptr_t>(memory_.get()) % Kernel::kAlignment;
    exact = reinterpret_cast<double*>(scratch + scratch_bytes);
    vectors = reinterpret_cast<float*>(scratch + scratch_bytes + exact_bytes);
    packed = scratch + scratch_bytes + exact_bytes + vector_bytes;
  }

  uint8_t* scratch;
  double* exact;
  float* vectors;
  uint8_t* packed;

 private:
  std::unique_ptr<uint8_t[]> memory_;
};

// How many rows must be left for the kernel to stay inside the caller's arrays.
size_t rows_for_overrun(const Kernel& kernel, const Mesh& mesh) {
  const size_t shortest = std::min(mesh.row_bytes, 4 * mesh.row_reals);
  return kernel.lanes + (Kernel::kOverrun + shortest - 1) / shortest;
}

uint32_t first_lanes(size_t count) { return uint32_t((uint64_t(1) << count) - 1); }

}  // namespace

BatchQuantizer::BatchQuantizer(Scheme scheme, int dim, const std::vector<int>& widths, bool literal)
    : kernel_(active_kernel()) {
  if (dim < 2 || dim > 1 << 20) throw std::invalid_argument("dimension out of range");
  const int row_reals = scheme == Scheme::real ? dim : 2 * dim;
  const int cells = scheme == Scheme::stacked ? 2 * dim - 1 : dim;
  if (widths.size() != size_t(row_reals - row_reals / dim)) {
    throw std::invalid_argument("wrong number of widths");
  }
  const int cell_bits = 32 - __builtin_clz(cells - 1);
  int bits = cell_bits, widest = 0;
  for (int width : widths) {
    if (width < 0 || width > kMaxWidth) throw std::invalid_argument("width out of range");
    grids_.push_back(grid_for(scheme, width));
    bits += width;
    widest = std::max(widest, width);
  }
  mesh_ = {scheme,    literal,        dim,    cells,         cell_bits,
           row_reals, (bits + 7) / 8, widest, grids_.data(), &compander_for(scheme)};
}

template <class Real>
size_t BatchQuantizer::encode(const Real* vectors, size_t count, uint8_t* packed) const {
  const size_t lanes = kernel_.lanes, reals = mesh_.row_reals, bytes = mesh_.row_bytes;
  const size_t safe_rows = rows_for_overrun(kernel_, mesh_);
  Workspace work(kernel_, mesh_);
  for (size_t first = 0; first < count; first += lanes) {
    const size_t rows = std::min(lanes, count - first);
    const Real* in = vectors + first * reals;
    uint8_t* out = packed + first * bytes;
    uint32_t failed = first_lanes(rows);
    if (mesh_.widest <= kMaxSingleWidth) {
      const bool near_end = count - first < safe_rows;
      const void* source = in;
      if (near_end || !std::is_same_v<Real, float>) {
        std::copy_n(in, rows * reals, work.vectors);
        std::fill(work.vectors + rows * reals, work.vectors + lanes * reals, 1.0f);
        source = work.vectors;
      }
      failed &= kernel_.encode(mesh_, static_cast<const uint8_t*>(source),
                               near_end ? work.packed : out, work.scratch);
      if (near_end) std::memcpy(out, work.packed, rows * bytes);
    }
    for (; failed; failed &= failed - 1) {
      const size_t row = __builtin_ctz(failed);
      std::copy_n(in + row * reals, reals, work.exact);
      if (!encode_exactly(mesh_, work.exact, out + row * bytes)) return first + row;
    }
  }
  return count;
}

template <class Real>
size_t BatchQuantizer::decode(const uint8_t* packed, size_t count, Real* vectors) const {
  const size_t lanes = kernel_.lanes, reals = mesh_.row_reals, bytes = mesh_.row_bytes;
  Workspace work(kernel_, mesh_);
  if (mesh_.widest > kMaxSingleWidth || !std::is_same_v<Real, float>) {
    for (size_t row = 0; row < count; ++row) {
      if (!decode_exactly(mesh_, packed + row * bytes, work.exact)) return row;
      std::copy_n(work.exact, reals, vectors + row * reals);
    }
    return count;
  }
  const size_t safe_rows = rows_for_overrun(kernel_, mesh_);
  for (size_t first = 0; first < count; first += lanes) {
    const size_t rows = std::min(lanes, count - first);
    const uint8_t* in = packed + first * bytes;
    Real* out = vectors + first * reals;
    uint32_t failed;
    if (count - first >= safe_rows) {
      failed = kernel_.decode(mesh_, in, reinterpret_cast<uint8_t*>(out), work.scratch);
    } else {
      std::memcpy(work.packed, in, rows * bytes);
      std::memset(work.packed + rows * bytes, 0, (lanes - rows) * bytes + Kernel::kOverrun);
      failed = kernel_.decode(mesh_, work.packed, reinterpret_cast<uint8_t*>(work.vectors),
                              work.scratch);
      std::copy_n(work.vectors, rows * reals, out);
    }
    if (failed) return first + __builtin_ctz(failed);
  }
  return count;
}

template size_t BatchQuantizer::encode(const float*, size_t, uint8_t*) const;
template size_t BatchQuantizer::encode(const double*, size_t, uint8_t*) const;
template size_t BatchQuantizer::decode(const uint8_t*, size_t, float*) const;
template size_t BatchQuantizer::decode(const uint8_t*, size_t, double*) const;

}  // namespace cubesplit
