// A codebook of lines: those through the shortest vectors of Gaussian integers. Seen from the
// origin these lie about as well as random lines do, which at a few bits an antenna beats
// cube-split.
#pragma once

#include <optional>

#include "coded/body.h"

namespace cubesplit::coded {

class LatticeCodebook {
 public:
  using Point = std::vector<int>;  // [antenna][real, imaginary]

  // None where the counts would overflow or the search would take too long, and where the grid
  // of cube-split is better, as for two antennas.
  static std::optional<LatticeCodebook> of(int antennas, int bits);

  uint64_t encode(const Complex* vector) const;
  void decode(uint64_t index, Complex* vector) const;
  Point point_of(uint64_t index) const;

 private:
  LatticeCodebook(int antennas, int bits) : antennas_(antennas), size_(uint64_t{1} << bits) {}

  // Calls visit(real, imaginary, codewords) for each value that the next entry can have, in order,
  // until it returns true. `left` is the squared length of it and the `later` entries.
  template <class Visit>
  void each_entry(int left, int later, bool leading, Visit visit) const;
  uint64_t index_of(const Point& point, int power) const;

  int antennas_;
  uint64_t size_;
  std::vector<std::vector<uint64_t>> counts_;  // of vectors, by [squared length][entries]
};

}  // namespace cubesplit::coded
