// One vector in so many bits: by the lattice where it reaches, else by cube-split.
#pragma once

#include "coded/fixed_rate/lattice.h"
#include "coded/memory/fixed_point.h"
#include "quantizer/batch.h"

namespace cubesplit::coded {

class Codebook {
 public:
  static int most_bits(int antennas);

  Codebook(int antennas, int bits);

  // Most significant bit first, into bits that are zero.
  void write(const Complex* vector, uint8_t* body, size_t first_bit) const;
  // These throw BadBody. The second gives the codeword to about -60 dB, of length kUnit.
  void read(const uint8_t* body, size_t first_bit, Complex* vector) const;
  FixedVector read_integers(const uint8_t* body, size_t first_bit) const;

 private:
  int antennas_, bits_;
  std::optional<LatticeCodebook> lattice_;
  std::vector<int> widths_;
  std::optional<BatchQuantizer> cube_split_;
};

}  // namespace cubesplit::coded
