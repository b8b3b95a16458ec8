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
// Between the samples of two lanes. Lanes a power of two apart would share one set of the cache.
constexpr size_t kLaneGapBytes = 64;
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

// The equalized symbols of a field. Lane l of the Viterbi decoder has a run of them, which is steps
// [l run, (l + 1) run) of the code. Symbol r of the runs is in groups 2r and 2r + 1.
struct Symbols {
  const float* points;       // rows [group][carrier]
  const float* corrections;  // rows [group][kCorrectionRows]
  const float* drift;        // of each carrier's gain, from the opening to the closing training
  const float* reliability;  // the soft value of the nearest point, on each carrier
  int run;
  int steps;  // of all lanes; after them the encoder is at rest
};

// What the pilots say of a symbol.
enum Correction {
  kLowestCarrier,  // the phasor that puts that carrier right
  kNextCarrier,    // what the phasor gains from one carrier number to the next
  kProgress,       // 0 at the opening training, 1 at the closing one
  kCorrectionRows
};

// Each row has 2 lanes entries.
struct DecoderMemory {
  int16_t* soft;     // coded_bits + 1 rows, and a spare one before and after them
  int16_t* history;  // rows [kHistoryBlocks][kStates]
  uint8_t* decided;  // the result: run / kMemory rows of kMemory bits, the earliest lowest
};

// Memory that the caller needs next. A kernel fetches it while it computes, which hides the wait.
struct Prefetch {
  const void* first = nullptr;
  size_t bytes = 0;
};

struct Kernel {
  int lanes;  // of floats. The Viterbi decoder has twice as many.

  // Adds symbols first, first + 1, ... of a field of `count` to the rows of the data carriers.
  // `bits` has a zero byte before it and eight spare ones after it.
  void (*map)(const Band&, const Code&, const uint8_t* bits, int first, int count, float* words,
              float* carriers);
  // Adds carriers times weights (carrier, antenna) to the FFT inputs (antenna, fft_len).
  void (*precode)(const Band&, const float* carriers, const float* weights, int antennas,
                  float* rows);
  // Writes a symbol (sample, antenna) for each lane, prefix first, and leaves the inputs zero.
  void (*synthesize)(const Band&, float* rows, int antennas, float* samples, Prefetch later);

  // From a window (sample, antenna) for each lane, kLaneGapBytes apart, to FFT outputs (antenna,
  // fft_len).
  void (*analyse)(const Band&, const float* windows, int antennas, const float* dc,
                  const float* oscillator, float* rows);
  void (*fft)(const Band&, float* rows);
  void (*combine)(const Band&, const float* rows, const float* weights, int antennas,
                  float* carriers);
  void (*decode)(const Band&, const Code&, const Symbols&, const DecoderMemory&);

  // For each cell: the correlation (real, imaginary) with the cell before, the energy, and
  // a zero. Reads kDetectorHistory samples before the first.
  void (*correlate)(const float* samples, int antennas, int cells, float* sums);
  // Copies floats and returns the largest magnitude, as the bits of a float: NaN is the largest.
  int32_t (*copy_with_peak)(const float* from, size_t count, float* to);
};

extern const Kernel baseline_kernel, avx2_kernel, avx512_kernel;

}  // namespace cubesplit::modem
