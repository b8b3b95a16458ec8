// What the kernels know of a quantizer. Plain data, since it crosses between instruction sets.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cubesplit {

enum class Scheme { real, stacked, complex };

constexpr int kMaxWidth = 16;
// Single precision cannot tell the outer codewords of wider coordinates apart.
constexpr int kMaxSingleWidth = 12;
// Up to this width the levels span a short range, and shorter approximations are exact enough.
constexpr int kMaxNarrowWidth = 5;
// Scheme 2's w is held to its outermost level, but never to less than this width's.
constexpr int kLeastLimitWidth = 3;
constexpr int kFewestTerms = 4, kNarrowTerms = 8, kWideTerms = 13, kArctanTerms = 9;

// The scalar quantizer of one width.
struct Grid {
  int width;
  float steps;   // 2^width, or 0 for a coordinate without bits
  float middle;  // 2^width / 2
  float limit, inverse_limit;  // how far from zero the encoder lets a coordinate go
  double exact_limit;
  const double* levels;
  const float* single_levels;
  // For Scheme 2 at narrow widths: the whole part of middle + w * polynomial(w^2) is the index.
  const float* index_coefficients;
};

// a(x) - 1/2 = x * polynomial(x^2 * stretch - 1), within the limit of every single-precision width.
struct Compander {
  float stretch;
  float coefficients[kWideTerms];
};

struct Mesh {
  Scheme scheme;
  bool literal;
  int dim;
  int cells, cell_bits;
  int row_reals, row_bytes;  // the size of a vector, and of its bits
  int widest;
  const Grid* grids;  // one for each real coordinate
  const Compander* compander;
};

// Codes `lanes` rows at once. It may touch kOverrun bytes after the last row, in and out.
struct Kernel {
  static constexpr size_t kOverrun = 15;
  static constexpr size_t kAlignment = 64;

  // Enough for the columns of the vectors twice and of their bits, each rounded up to four.
  size_t scratch_bytes(const Mesh& mesh) const {
    return 4 * size_t(lanes) * (2 * mesh.row_reals + mesh.row_bytes / 4 + 12);
  }

  int lanes;
  // Each returns a bit for every row that it failed on.
  uint32_t (*encode)(const Mesh&, const uint8_t* vectors, uint8_t* packed, void* scratch);
  uint32_t (*decode)(const Mesh&, const uint8_t* packed, uint8_t* vectors, void* scratch);
};

extern const Kernel baseline_kernel, avx2_kernel, avx512_kernel;

}  // namespace cubesplit
