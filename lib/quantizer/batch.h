// Codes any number of vectors, with working memory for one block of them.
#pragma once

#include <vector>

#include "quantizer/mesh.h"

namespace cubesplit {

// Safe to share between threads. A call returns how many rows it coded: fewer than `count` if
// the next one is not finite, or names a cell that does not exist.
class BatchQuantizer {
 public:
  BatchQuantizer(Scheme scheme, int dim, const std::vector<int>& widths, bool literal);
  BatchQuantizer(const BatchQuantizer&) = delete;

  const Mesh& mesh() const { return mesh_; }

  // `Real` is float or double; a complex number is two of them.
  template <class Real>
  size_t encode(const Real* vectors, size_t count, uint8_t* packed) const;
  template <class Real>
  size_t decode(const uint8_t* packed, size_t count, Real* vectors) const;

 private:
  std::vector<Grid> grids_;
  Mesh mesh_;
  const Kernel& kernel_;
};

}  // namespace cubesplit
