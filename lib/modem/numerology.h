// The constants of 802.11a/g's OFDM (IEEE 802.11-2020, clause 17), and our extension of them to
// 256-QAM and to larger FFT sizes. docs/formats/link.md specifies the extension.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "modem/workspace.h"

namespace cubesplit::modem {

struct Rate {
  int mbps, bits_per_carrier;
  int numerator, denominator;  // of the code rate
  int signal;                  // bits R1 to R4 of Table 17-6, R1 lowest
};

// Those whose R4 is 0 are our own. They reach higher, and fill the gaps between the standard's.
constexpr std::array<Rate, 16> kRates = {{
    {6, 1, 1, 2, 0b1011},
    {9, 1, 3, 4, 0b1111},
    {12, 2, 1, 2, 0b1010},
    {16, 2, 2, 3, 0b0010},
    {18, 2, 3, 4, 0b1110},
    {20, 2, 5, 6, 0b0011},
    {24, 4, 1, 2, 0b1001},
    {32, 4, 2, 3, 0b0100},
    {36, 4, 3, 4, 0b1101},
    {40, 4, 5, 6, 0b0101},
    {48, 6, 2, 3, 0b1000},
    {54, 6, 3, 4, 0b1100},
    {60, 6, 5, 6, 0b0111},
    {64, 8, 2, 3, 0b0000},
    {72, 8, 3, 4, 0b0001},
    {80, 8, 5, 6, 0b0110},
}};

constexpr int kBaseFftLen = 64, kMostFftLen = 2048;
constexpr int kBaseCarriers = 52;
constexpr int kMostAntennas = 16;
constexpr int kServiceBits = 16;
constexpr int kScramblerPeriod = 127;

// The tables of one FFT size. They never change, so threads share them.
class Numerology {
 public:
  static const Numerology& of(int fft_len);

  [[nodiscard]] const Band& band() const { return band_; }
  [[nodiscard]] const Code& code(int rate) const { return codes_.at(rate); }
  [[nodiscard]] int fft_len() const { return band_.fft_len; }
  [[nodiscard]] int prefix_len() const { return fft_len() / 4; }
  [[nodiscard]] int symbol_len() const { return fft_len() + prefix_len(); }
  [[nodiscard]] int carriers() const { return band_.carriers; }
  [[nodiscard]] int number(size_t carrier) const { return numbers_[carrier]; }
  // The row in which the FFT leaves a used carrier.
  [[nodiscard]] int output_row(size_t carrier) const {
    return reversed_[numbers_[carrier] & (fft_len() - 1)];
  }
  [[nodiscard]] const std::vector<int>& pilots() const { return pilots_; }
  // Of pilot `pilot` in symbol `symbol`, counted from SIGNAL (17.3.5.10).
  [[nodiscard]] float pilot_value(size_t pilot, size_t symbol) const {
    return pilot_signs_[pilot] * polarity_[symbol % kScramblerPeriod];
  }
  [[nodiscard]] int data_symbols(int rate, int bytes) const {
    return (kServiceBits + 8 * bytes + kMemory - 1) / code(rate).data_bits + 1;
  }
  [[nodiscard]] int data_bytes(int rate, int symbols) const {
    return (symbols * code(rate).data_bits - kServiceBits - kMemory) / 8;
  }

  explicit Numerology(int fft_len);

 private:
  void add_code(const Rate& rate, size_t index);

  Band band_{};
  std::array<Code, kRates.size()> codes_{};
  std::array<std::vector<uint16_t>, kRates.size()> origins_, places_;
  std::array<float, kScramblerPeriod> polarity_{};
  std::vector<int> numbers_, reversed_, pilots_;
  std::vector<uint8_t> is_pilot_;
  std::vector<float> pilot_signs_;
  std::vector<Complex> twiddles_;
};

// XORs bytes, lowest bit first, with the scrambler's output from this state on (17.3.5.5).
void scramble(uint8_t* bytes, size_t count, int state);

// The state from which the scrambler's next seven bits are these, the first lowest.
int scrambler_state_before(int seven_bits);

}  // namespace cubesplit::modem
