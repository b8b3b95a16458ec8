// From scrambled bits to samples. Clauses are those of IEEE 802.11-2020.
#pragma once

#include "modem/lanes/row.h"

namespace cubesplit::modem {
namespace {

// The two outputs of the convolutional encoder (17.3.5.6), kStepsPerWord steps in each word.
inline void encode(const Code& code, const uint8_t* bits, int first, int count,
                   WordRegister* words) {
  const ptrdiff_t word_count = (code.data_bits + kStepsPerWord - 1) / kStepsPerWord;
  for (int lane = first < 0 ? -first : 0; lane < kRegisterLanes && first + lane < count; ++lane) {
    const ptrdiff_t oldest = ptrdiff_t{first + lane} * code.data_bits - kMemory;
    for (ptrdiff_t word = 0; word < word_count; ++word) {
      uint64_t window = 0;
      __builtin_memcpy(&window, bits + (oldest >> 3) + word * (kStepsPerWord / 8), sizeof window);
      words[2 * word][lane] = static_cast<uint32_t>(window >> (oldest & 7));
    }
  }
  for (ptrdiff_t word = 0; word < word_count; ++word) {
    const WordRegister x = *words;
    const WordRegister shared = (x >> 6) ^ (x >> 4) ^ (x >> 3) ^ x;
    *words++ = shared ^ (x >> 1);  // 133 octal
    *words++ = shared ^ (x >> 5);  // 171 octal
  }
}

// One axis of a Gray-coded constellation (17.3.5.8), as an odd integer.
inline FloatRegister level(const WordRegister* words, const uint16_t* origin, int bits) {
  WordRegister parity{}, binary{};
  for (int bit = 0; bit < bits; ++bit) {
    parity ^= words[origin[bit] >> 5] >> (origin[bit] & 31);
    binary = binary + binary + (parity & 1);
  }
  return __builtin_convertvector(IntRegister(binary + binary) - ((1 << bits) - 1), FloatRegister);
}

inline void map(const Band& band, const Code& code, const uint8_t* bits, int first, int count,
                float* scratch, float* carriers) {
  auto* const words = reinterpret_cast<WordRegister*>(scratch);
  encode(code, bits, first, count, words);
  FloatRegister scale{};
  for (int lane = 0; lane < kRegisterLanes; ++lane) {
    if (first + lane >= 0 && first + lane < count) scale[lane] = code.half_distance;
  }
  const int axis_bits = (code.bits_per_carrier + 1) / 2;
  const uint16_t* origin = code.origin;
  for (int k = 0; k < band.carriers; ++k) {
    if (band.is_pilot[k] != 0) continue;
    Row& point = as_rows(carriers)[k];
    point.re += scale * level(words, origin, axis_bits);
    if (code.bits_per_carrier > 1) point.im += scale * level(words, origin + axis_bits, axis_bits);
    origin += code.bits_per_carrier;
  }
}

inline void precode(const Band& band, const float* carriers, const float* weights, int antennas,
                    float* rows) {
  for (int k = 0; k < band.carriers; ++k) {
    // Carrier k goes in at -k, which makes the forward transform an inverse one.
    Row* input = as_rows(rows) + (-band.numbers[k] & (band.fft_len - 1));
    const Row point = as_rows(carriers)[k];
    for (int antenna = 0; antenna < antennas; ++antenna, input += band.fft_len, weights += 2) {
      *input = *input + times(point, weights);
    }
  }
}

inline void synthesize(const Band& band, float* rows, int antennas, float* samples,
                       Prefetch later) {
  const ptrdiff_t size = band.fft_len;
  for (int antenna = 0; antenna < antennas; ++antenna) {
    fft(band, rows + 2 * size * antenna * kRegisterLanes);
  }
  const size_t body = 2 * sizeof(float) * size * antennas, prefix = body / 4;
  auto* const symbols = reinterpret_cast<uint8_t*>(samples);
  SampleCursor at{antennas};
  const auto take = [&] {
    Row& output = as_rows(rows)[at.antenna * size + band.reversed[at.sample]];
    const Row taken = output;
    output = Row{};
    at.advance();
    return taken;
  };
  for (size_t offset = 0; offset < body; offset += sizeof(Quad)) {
    fetch(later, sizeof(Quad) * kRegisterLanes * 5 / 4);
    const Row a = take();
    const Row b = take();
    store_pieces(symbols + prefix + offset, prefix + body, transposed({{a.re, a.im, b.re, b.im}}));
  }
  for (int lane = 0; lane < kRegisterLanes; ++lane) {
    uint8_t* const symbol = symbols + lane * (prefix + body);
    __builtin_memcpy(symbol, symbol + body, prefix);
  }
}

}  // namespace
}  // namespace cubesplit::modem
