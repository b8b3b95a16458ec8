// The spectrum mode: one stream as a single line in a basis of delay and angle.
#pragma once

#include "coded/body.h"
#include "coded/transform/beams.h"
#include "coded/wideband/network.h"

namespace cubesplit::coded {

constexpr int kMostPivots = 8;
constexpr int kPeakOctaves = 22;

struct Stream {
  int antennas, count;
  const int32_t* positions;
  Syntax syntax = kVersion1;

  int slots() const;
};

// All that a body says about one stream.
struct Spectrum {
  Beams beams;
  int cell = 0;  // the strongest beam of row 0
  int rows = 0;  // with none, every vector is the cell's beam
  bool fourier = false;
  int pivots = 0;               // how many rows turn the basis of those after them
  int peak_index = 0;           // names the cell's coefficient, which is real
  std::vector<int32_t> levels;  // [row][column in scan order][real, imaginary]; the cell's are 0

  int antennas() const { return beams.sizes[0] * beams.sizes[1] * beams.sizes[2]; }
  int peak_notches() const { return 1 << std::clamp(bit_length(rows * antennas()) - 5, 1, 7); }
  // In sixteenths of a level.
  int peak() const {
    const int notches = peak_notches();
    return int((int64_t(notches + peak_index % notches) << (4 + peak_index / notches)) / notches);
  }
};

// Each level's context and value, for fitting the network.
struct Sample {
  int16_t inputs[kInputs];
  int16_t odd[2], sizes[2];
};

// The Writer leaves `spectrum` as it is; the Reader fills it.
template <class Coder>
void code_spectrum(Coder& coder, const Stream& stream, const Network& network, Spectrum& spectrum,
                   std::vector<Sample>* samples = nullptr);

// Bits of a spectrum with plain antennas and no rows.
double least_spectrum_bits(int antennas);

// The coefficients that a spectrum stands for, in levels, with columns in scan order.
Matrix coefficients(const Spectrum& spectrum);

void rebuild(const Spectrum& spectrum, const Stream& stream, Complex* vectors);

// Writes those slots of the band at unit length.
void write_unit_vectors(const Matrix& band, const std::vector<int>& slots, Complex* vectors);

}  // namespace cubesplit::coded
