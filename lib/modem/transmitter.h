// Streams that are sent at once, each through its own beam, rendered any stretch at a time.
#pragma once

#include <vector>

#include "modem/numerology.h"
#include "modem/signal_field.h"

namespace cubesplit::modem {

// Training, SIGNAL, data, and the same training again. A frame's preamble is not part of it.
struct Stream {
  std::vector<Complex> training;  // (symbol, carrier); may be empty
  std::vector<Complex> weights;   // (carrier, antenna); of length 1 for a mean power of 1
  Signal signal{};
  int data_symbols = 0;
  int scrambler = 0;
  int pilot_offset = 0;  // into the polarities, so that streams do not mimic each other's pilots
};

class Transmitter {
 public:
  Transmitter(int fft_len, int antennas);

  [[nodiscard]] const Numerology& numerology() const { return numerology_; }
  [[nodiscard]] int antennas() const { return antennas_; }
  void add(Stream stream, const uint8_t* payload, size_t bytes);
  // Writes (sample, antenna). Symbols after a stream's end have nothing of it.
  void render(int first_symbol, int symbols, Complex* samples) const;

 private:
  struct Coded {
    Stream stream;
    std::vector<uint8_t> signal_bits, data_bits;  // each after one zero byte
  };

  void map(const Coded& coded, int first_symbol, const Rows& carriers) const;

  const Numerology& numerology_;
  int antennas_;
  std::vector<Coded> streams_;
};

}  // namespace cubesplit::modem
