// The modem's inner loops, compiled once for each instruction set.
//
// A lane of a vector holds an OFDM symbol, or a run of them. So the FFT needs no shuffles, and
// (de)interleaving is no more than the choice of a row. A "row" of floats is a vector of real parts
// and then one of imaginary parts. Only plain data crosses this interface, so that the linker
// cannot pick an AVX copy of a template for baseline code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cubesplit::modem {

constexpr int kDetectorCell = 16;  // samples: the period of the short training field
constexpr int kDetectorHistory = kDetectorCell + 2;
constexpr int kStates = 64;
constexpr int kMemory = 6;  // of the convolutional code, in bits
constexpr int kStepsPerWord = 24;
constexpr int kTracebackWindow = 48;  // blocks of kMemory steps that are decided at once
constexpr int kMostTracebackDepth = 20;
constexpr int kHistoryBlocks = kTracebackWindow + kMostTracebackDepth + 1;

// The subcarriers of one FFT size. Complex tables hold real and imaginary parts in turn.
struct Band {
  int fft_len, carriers;
  const int* numbers;       // of each used carrier, counted from DC
  const uint8_t* is_pilot;  // for each used carrier
  const int* reversed;      // the row in which the FFT leaves each of its outputs
  const float* twiddles;
};

// Coding, puncturing and interleaving of one rate, for one symbol.
struct Code {
  int bits_per_carrier, data_bits, coded_bits;
  int depth;               // of the traceback, in blocks of kMemory steps
  float half_distance;     // between neighbouring points of the constellation
  const uint16_t* origin;  // for each bit on the air: 32 (2 word + encoder output) + step in word
  const uint16_t* place;  // for each encoder output: its bit on the air, or coded_bits if punctured
};

// What the pilots say of the symbol in each lane.
struct Corrections {
  const float* lowest_carrier;  // a row: the phasor that puts that carrier right
  const float* next_carrier;    // a row: what the phasor gains from one carrier number to the next
  const float* progress;        // a vector: 0 at the opening training, 1 at the closing one
};

// Lane l decodes steps [l run, (l + 1) run) of the first `steps`, after which the encoder is at
// rest.
struct Trellis {
  const int16_t* soft;  // [symbol of the run][coded_bits + 1][2 lanes], padded by a row at each end
  int run, steps;
  int16_t* history;  // scratch: [kHistoryBlocks][kStates][2 lanes]
  uint8_t* decided;  // [run / kMemory][2 lanes]: kMemory bits each, the earliest lowest
};

struct Kernel {
  int lanes;  // of floats. The Viterbi decoder has twice as many.

  // Adds symbols first, first + 1, ... of a field of `count` to the rows of the data carriers.
  // `bits` has a zero byte before it and four spare ones after it.
  void (*map)(const Band&, const Code&, const uint8_t* bits, int first, int count, float* words,
              float* carriers);
  // Adds carriers times weights (carrier, antenna) to the FFT inputs (antenna, fft_len).
  void (*precode)(const Band&, const float* carriers, const float* weights, int antennas,
                  float* rows);
  // Writes a symbol (sample, antenna) for each lane, prefix first.
  void (*synthesize)(const Band&, float* rows, int antennas, float* samples);

  // From a window (sample, antenna) for each lane to FFT outputs (antenna, fft_len).
  void (*analyse)(const Band&, const float* windows, int antennas, const float* dc,
                  const float* oscillator, float* rows);
  void (*fft)(const Band&, float* rows);
  void (*combine)(const Band&, const float* rows, const float* weights, int antennas,
                  float* carriers);
  // Writes soft bits into every second vector of `soft`.
  void (*demap)(const Band&, const Code&, const float* carriers, const Corrections&,
                const float* drift, const float* reliability, int16_t* soft);
  void (*viterbi)(const Code&, const Trellis&);

  // For each cell: the correlation (real, imaginary) with the cell before, and the energy.
  // Reads kDetectorHistory samples before the first.
  void (*correlate)(const float* samples, int antennas, int cells, float* sums);
  // Copies floats and returns the largest magnitude, as the bits of a float: NaN is the largest.
  int32_t (*copy_with_peak)(const float* from, size_t count, float* to);
};

extern const Kernel baseline_kernel, avx2_kernel, avx512_kernel;

}  // namespace cubesplit::modem
