#include "modem/numerology.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string_view>

#include "modem/phasor.h"

namespace cubesplit::modem {
namespace {

int scrambler_bit(int& state) {
  const int bit = ((state >> 6) ^ (state >> 3)) & 1;
  state = (state << 1 | bit) & 0x7f;
  return bit;
}

// Which of the encoder's outputs A0 B0 A1 B1 ... are sent (Figure 17-9; 5/6 from Figure 19-11).
std::string_view puncturing(const Rate& rate) {
  switch (rate.denominator) {
    case 2:
      return "11";
    case 3:
      return "1110";
    case 4:
      return "111001";
    default:
      return "1110011001";
  }
}

// Blocks of six steps. Deeper tracebacks gained under 0.02 dB at a frame loss of one in ten.
int traceback_depth(const Rate& rate) {
  return std::min(4 * rate.denominator, kMostTracebackDepth);
}

// Where the interleaver puts coded bit k (17.3.5.7).
int interleaved(int k, int coded_bits, int bits_per_carrier) {
  const int axis_bits = std::max(bits_per_carrier / 2, 1);
  const int i = coded_bits / 16 * (k % 16) + k / 16;
  return i / axis_bits * axis_bits + (i + coded_bits - 16 * i / coded_bits) % axis_bits;
}

}  // namespace

const Numerology& Numerology::of(int fft_len) {
  if (fft_len < kBaseFftLen || fft_len > kMostFftLen || (fft_len & (fft_len - 1)) != 0) {
    throw std::invalid_argument("fft_len must be a power of two from 64 to 2048");
  }
  // Never freed: a daemon thread may still be decoding while the process ends.
  static std::array<const Numerology*, 6> made{};
  static std::array<std::once_flag, made.size()> once;
  const int index = __builtin_ctz(fft_len / kBaseFftLen);
  std::call_once(once[index], [&] { made[index] = new Numerology(fft_len); });
  return *made[index];
}

Numerology::Numerology(int fft_len) {
  const int edge = fft_len / kBaseFftLen * kBaseCarriers / 2;
  int state = 0x7f;
  for (float& sign : polarity_) sign = scrambler_bit(state) != 0 ? -1.0F : 1.0F;
  for (int number = -edge; number <= edge; ++number) {
    if (number == 0) continue;
    const auto index = static_cast<int>(numbers_.size());
    const bool pilot = fft_len == kBaseFftLen ? std::abs(number) % 14 == 7 : index % 13 == 6;
    if (pilot) {
      // The standard's 1, 1, 1, -1 are the polarities from the second on.
      pilot_signs_.push_back(polarity_[(pilots_.size() + 1) % kScramblerPeriod]);
      pilots_.push_back(index);
    }
    is_pilot_.push_back(pilot ? 1 : 0);
    numbers_.push_back(number);
  }
  reversed_.resize(fft_len);
  for (int i = 0; i < fft_len; ++i) {
    reversed_[i] = reversed_[i / 2] / 2 + i % 2 * (fft_len / 2);
    twiddles_.emplace_back(std::polar(1.0, -kTwoPi * i / fft_len));
  }
  band_ = {fft_len,          2 * edge,         numbers_.data(),
           is_pilot_.data(), reversed_.data(), floats(twiddles_.data())};
  for (size_t index = 0; index < kRates.size(); ++index) add_code(kRates[index], index);
}

void Numerology::add_code(const Rate& rate, size_t index) {
  const int coded_bits = (carriers() - static_cast<int>(pilots_.size())) * rate.bits_per_carrier;
  const int data_bits = coded_bits * rate.numerator / rate.denominator;
  std::vector<uint16_t>&origin = origins_[index], &place = places_[index];
  origin.resize(coded_bits);
  const std::string_view sent = puncturing(rate);
  for (int output = 0, coded = 0; output < 2 * data_bits; ++output) {
    int on_air = coded_bits;
    if (sent[output % sent.size()] == '1') {
      on_air = interleaved(coded++, coded_bits, rate.bits_per_carrier);
      const int step = output / 2;
      origin[on_air] = 32 * (step / kStepsPerWord * 2 + output % 2) + step % kStepsPerWord;
    }
    place.push_back(on_air);
  }
  const int points = 1 << rate.bits_per_carrier;  // Table 17-11 follows from a mean power of 1
  const float half_distance = points == 2 ? 1 : std::sqrt(1.5F / static_cast<float>(points - 1));
  codes_[index] = {rate.bits_per_carrier, data_bits,     coded_bits,  traceback_depth(rate),
                   half_distance,         origin.data(), place.data()};
}

void scramble(uint8_t* bytes, size_t count, int state) {
  std::array<uint8_t, kScramblerPeriod> sequence{};
  const size_t needed = std::min(count, sequence.size());
  for (size_t bit = 0; bit < 8 * needed; ++bit)
    sequence[bit / 8] |= scrambler_bit(state) << bit % 8;
  for (size_t done = 0; done < count; done += sequence.size()) {
    const size_t length = std::min(sequence.size(), count - done);
    for (size_t i = 0; i < length; ++i) bytes[done + i] ^= sequence[i];
  }
}

int scrambler_state_before(int seven_bits) {
  int state = 0;  // after those bits, it holds them
  for (int bit = 0; bit < 7; ++bit) state = state << 1 | (seven_bits >> bit & 1);
  for (int bit = 0; bit < 7; ++bit) state = state >> 1 | ((state ^ state >> 4) & 1) << 6;
  return state;
}

}  // namespace cubesplit::modem
