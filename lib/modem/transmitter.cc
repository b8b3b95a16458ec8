#include "modem/transmitter.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace cubesplit::modem {
namespace {

// A zero byte for the encoder's first state, the field, and room for the kernel's last load.
std::vector<uint8_t> empty_field(int bits) { return std::vector<uint8_t>(1 + bits / 8 + 1 + 8); }

}  // namespace

Transmitter::Transmitter(int fft_len, int antennas)
    : numerology_(Numerology::of(fft_len)), antennas_(antennas) {
  if (antennas < 1 || antennas > kMostAntennas) throw std::invalid_argument("antennas");
}

void Transmitter::add(Stream stream, const uint8_t* payload, size_t bytes) {
  const size_t carriers = numerology_.carriers();
  const int rate = stream.signal.rate;
  if (stream.data_symbols < 1 || stream.data_symbols > kMostLength ||
      static_cast<ptrdiff_t>(bytes) > numerology_.data_bytes(rate, stream.data_symbols) ||
      stream.signal.length < 1 || stream.signal.length > kMostLength || stream.pilot_offset < 0 ||
      stream.training.size() % carriers != 0 || stream.weights.size() != carriers * antennas_) {
    throw std::invalid_argument("the parts of a stream do not fit each other");
  }
  for (Complex& weight : stream.weights) weight /= std::sqrt(static_cast<float>(carriers));

  std::vector<uint8_t> signal = empty_field(numerology_.code(0).data_bits);
  scramble(signal.data() + 1, signal.size() - 1, 0x7f);  // what larger FFT sizes have to spare
  const uint32_t packed = pack_signal(stream.signal);
  for (int byte = 0; byte < kSignalBits / 8; ++byte) signal[1 + byte] = packed >> 8 * byte;

  std::vector<uint8_t> data = empty_field(stream.data_symbols * numerology_.code(rate).data_bits);
  uint8_t* const psdu = data.data() + 1 + kServiceBits / 8;
  std::copy_n(payload, bytes, psdu);
  scramble(data.data() + 1, data.size() - 1, stream.scrambler);
  psdu[bytes] &= 0xff << kMemory;  // the tail is not scrambled (17.3.5.3)
  streams_.push_back({std::move(stream), std::move(signal), std::move(data)});
}

void Transmitter::map(const Coded& coded, int first_symbol, const Rows& carriers) const {
  thread_local Scratch<float> scratch;
  const Stream& stream = coded.stream;
  const int lanes = kernel().lanes, count = numerology_.carriers();
  const int training = static_cast<int>(stream.training.size()) / count;
  const auto add_field = [&](const std::vector<uint8_t>& bits, int rate, int first, int symbols) {
    if (first >= symbols || first + lanes <= 0) return;
    const Code& code = numerology_.code(rate);
    const Rows words(scratch, code.data_bits / kStepsPerWord + 1);
    kernel().map(numerology_.band(), code, bits.data() + 1, first, symbols, words.row(),
                 carriers.row());
  };
  carriers.clear();
  add_field(coded.signal_bits, 0, first_symbol - training, 1);
  add_field(coded.data_bits, stream.signal.rate, first_symbol - training - 1, stream.data_symbols);
  const int closing = training + 1 + stream.data_symbols;
  for (int lane = 0; lane < lanes && first_symbol + lane < closing + training; ++lane) {
    const int symbol = first_symbol + lane;
    if (symbol >= training && symbol < closing) {
      for (size_t pilot = 0; pilot < numerology_.pilots().size(); ++pilot) {
        const float value = numerology_.pilot_value(pilot, symbol - training + stream.pilot_offset);
        carriers.set(numerology_.pilots()[pilot], lane, value);
      }
    } else {
      const Complex* values = &stream.training[static_cast<size_t>(symbol % closing) * count];
      for (int k = 0; k < count; ++k) carriers.set(k, lane, values[k]);
    }
  }
}

void Transmitter::render(int first_symbol, int symbols, Complex* samples) const {
  thread_local Scratch<float> carrier_scratch, row_scratch;
  thread_local Scratch<Complex> sample_scratch;
  if (first_symbol < 0 || first_symbol > 4 * kMostLength) throw std::invalid_argument("symbol");
  const int lanes = kernel().lanes;
  const size_t values = static_cast<size_t>(numerology_.fft_len()) * antennas_;
  const Rows carriers(carrier_scratch, numerology_.carriers());
  const Rows rows(row_scratch, values);
  const size_t symbol_values = values * 5 / 4;
  rows.clear();
  for (int done = 0; done < symbols; done += lanes) {
    for (const Coded& coded : streams_) {
      map(coded, first_symbol + done, carriers);
      kernel().precode(numerology_.band(), carriers.row(), floats(coded.stream.weights.data()),
                       antennas_, rows.row());
    }
    Complex* const out = samples + done * symbol_values;
    const size_t wanted = (symbols - done) * symbol_values, made = lanes * symbol_values;
    if (wanted >= made) {
      kernel().synthesize(numerology_.band(), rows.row(), antennas_, floats(out),
                          {out + made, (wanted - made) * sizeof(Complex)});
    } else {
      Complex* const spare = sample_scratch.take(made);
      kernel().synthesize(numerology_.band(), rows.row(), antennas_, floats(spare), {});
      std::copy_n(spare, wanted, out);
    }
  }
}

}  // namespace cubesplit::modem
