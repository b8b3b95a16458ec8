// The SIGNAL field (IEEE 802.11-2020, 17.3.4): rate, length, parity and tail in 24 bits.
#pragma once

#include <cstdint>
#include <optional>

#include "modem/numerology.h"

namespace cubesplit::modem {

constexpr int kSignalBits = 24;
constexpr int kMostLength = 4095;

struct Signal {
  int rate;    // an index into kRates
  int length;  // bytes in a frame; data symbols in a burst
};

inline uint32_t pack_signal(Signal signal) {
  const uint32_t bits = kRates.at(signal.rate).signal | signal.length << 5;
  return bits | __builtin_parity(bits) << 17;
}

inline std::optional<Signal> unpack_signal(uint32_t bits) {
  const int length = static_cast<int>(bits >> 5) & kMostLength;
  for (int rate = 0; rate < static_cast<int>(kRates.size()) && length > 0; ++rate) {
    if (pack_signal({rate, length}) == bits) return Signal{rate, length};
  }
  return std::nullopt;
}

}  // namespace cubesplit::modem
