#include "modem/demodulator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "modem/phasor.h"

namespace cubesplit::modem {
namespace {

// The soft value of a bit's nearest point on a typical carrier. More would clip strong carriers,
// and less would round weak ones away; from 5 to 9 the loss was under 0.1 dB.
constexpr double kTypicalSoft = 7;
constexpr double kLeastExplained = 0.85;  // noise alone leaves more, down to an SNR of 0 dB
constexpr int kPointsShown = 192;

// Symbols on each side whose pilots are averaged. Few follow phase noise, which dense
// constellations mind; many cost less noise, which matters where pilots are weak.
int pilot_reach(const Code& code) { return code.bits_per_carrier > 2 ? 3 : 8; }

}  // namespace

Demodulator::Demodulator(const FrontEnd& front_end, const Channel& channel, int stream,
                         double signal_offset, int pilot_offset)
    : front_end_(front_end),
      numerology_(front_end.numerology()),
      equalizer_(channel, stream),
      stream_(stream),
      pilot_offset_(pilot_offset),
      signal_offset_(signal_offset),
      channel_time_(channel.time),
      signal_time_((signal_offset - channel.time) / numerology_.symbol_len()),
      effective_snr_(effective_snr(equalizer_.snr)) {}

std::optional<Signal> Demodulator::signal() {
  // So soon after the training, four pilots would add more phase noise than they take out.
  const std::vector<uint8_t> bytes = decode(field(0, 0, 1), kSignalBits);
  return unpack_signal(bytes[0] | bytes[1] << 8 | bytes[2] << 16);
}

Payload Demodulator::data(int rate, int symbols, int bytes, const Channel* closing) {
  Field data = field(rate, 1, symbols);
  track(data, closing);

  Payload payload;
  payload.bytes = decode(data, kServiceBits + 8 * bytes + kMemory);
  scramble(payload.bytes.data(), kServiceBits / 8 + bytes,
           scrambler_state_before(payload.bytes[0]));
  payload.bytes.erase(payload.bytes.begin(), payload.bytes.begin() + kServiceBits / 8);
  payload.bytes.resize(bytes);
  payload.snr = measured_snr(data);
  payload.frequency = data.rotation.rate / numerology_.symbol_len();
  const int shown = std::min(kPointsShown, symbols * numerology_.carriers());
  for (int i = 0; i < shown && closing != nullptr; ++i) {
    const int symbol = i * symbols / shown, k = i % numerology_.carriers();
    if (numerology_.band().is_pilot[k] != 0) continue;
    const Complex expected = gain(data, symbol, k);
    payload.points.push_back(point(data, symbol, k) *
                             correction(data, symbol, numerology_.number(k)) * std::conj(expected) /
                             std::norm(expected));
  }
  return payload;
}

Demodulator::Field Demodulator::field(int rate, int first, int symbols) {
  thread_local Scratch<float> scratch;
  const Code& code = numerology_.code(rate);
  // A lane's bits must be whole bytes and whole blocks of the decoder.
  const int multiple = 24 / std::gcd(24, code.data_bits);
  const int run = ((symbols - 1) / (2 * kernel().lanes * multiple) + 1) * multiple;
  Field made{code,
             first,
             symbols,
             run,
             std::vector<Window>(symbols),
             std::vector<Place>(symbols),
             std::vector<Complex>(symbols * numerology_.pilots().size()),
             Rows(scratch, size_t{2} * run * numerology_.carriers()),
             {},
             std::vector<Complex>(symbols, 1),
             std::vector<Complex>(numerology_.carriers())};
  equalize(made);
  return made;
}

void Demodulator::equalize(Field& field) {
  for (int i = 0; i < field.symbols; ++i) {
    field.windows[i] =
        front_end_.window(signal_offset_ + (field.first + i) * numerology_.symbol_len());
  }
  const int lanes = kernel().lanes;
  for (int group = 0; group < 2 * field.run; ++group) {
    const int symbol = group / 2 + group % 2 * lanes * field.run;
    if (symbol >= field.symbols) continue;
    const int count = std::min(lanes, (field.symbols - symbol - 1) / field.run + 1);
    for (int lane = 0; lane < count; ++lane) {
      field.places[symbol + lane * field.run] = {static_cast<size_t>(group),
                                                 static_cast<size_t>(lane)};
    }
    const Rows rows = front_end_.transform(&field.windows[symbol], count, field.run);
    kernel().combine(numerology_.band(), rows.row(), floats(equalizer_.weights.data()),
                     front_end_.antennas(),
                     field.points.row(size_t{1} * group * numerology_.carriers()));
    for (int lane = 0; lane < count; ++lane) pick_pilots(field, symbol + lane * field.run);
  }
}

double Demodulator::time_of(const Field& field, int symbol) const {
  return signal_time_ + field.first + symbol;
}

Complex Demodulator::point(const Field& field, int symbol, int carrier) const {
  const auto [group, lane] = field.places[symbol];
  return field.points.get(group * numerology_.carriers() + carrier, lane);
}

Complex Demodulator::correction(const Field& field, int symbol, int number) const {
  const Window& window = field.windows[symbol];
  const double tracked = field.rotation.cycles(number, time_of(field, symbol));
  return phasor(window.phase + window.slope * number - tracked) * std::conj(field.wander[symbol]);
}

Complex Demodulator::gain(const Field& field, int symbol, int carrier) const {
  return 1.0F +
         field.drift[carrier] * static_cast<float>(time_of(field, symbol) / field.closing_time);
}

void Demodulator::pick_pilots(Field& field, int symbol) const {
  const std::vector<int>& carriers = numerology_.pilots();
  const Window& window = field.windows[symbol];
  for (size_t i = 0; i < carriers.size(); ++i) {
    field.pilots[symbol * carriers.size() + i] =
        point(field, symbol, carriers[i]) *
        phasor(window.phase + window.slope * numerology_.number(carriers[i])) *
        numerology_.pilot_value(i, field.first + symbol + pilot_offset_);
  }
}

void Demodulator::track(Field& field, const Channel* closing) {
  if (closing != nullptr) {
    follow_channel(field, *closing);
  } else {
    follow_clock(field);
  }
  field.wander = phase_wander(numerology_, std::move(field.pilots), equalizer_.snr, field.rotation,
                              time_of(field, 0), pilot_reach(field.code));
}

void Demodulator::follow_clock(Field& field) {
  field.rotation = fit_rotation(numerology_, field.pilots, equalizer_.snr);
  const double slip = -field.rotation.slope * numerology_.fft_len();  // samples a symbol
  if (std::abs(slip * field.symbols) <= numerology_.prefix_len() / 8.0) return;
  // The last windows were about to leave their prefixes.
  front_end_.adjust_clock(slip / numerology_.symbol_len(), channel_time_);
  equalize(field);
  field.rotation = fit_rotation(numerology_, field.pilots, equalizer_.snr);
}

// The less of a rotation is left in the drift, the nearer that is to a straight line. All carriers
// know the rotation better than a few pilots, which fade; the pilots only count its whole turns.
void Demodulator::follow_channel(Field& field, const Channel& closing) const {
  const double time = field.closing_time =
      (closing.time - channel_time_) / numerology_.symbol_len();
  const size_t antennas = front_end_.antennas(), carriers = field.drift.size();
  std::vector<Complex> reached(carriers);
  for (size_t entry = 0; entry < carriers * antennas; ++entry) {
    reached[entry / antennas] +=
        equalizer_.weights[entry] * closing.gains[entry * closing.streams + stream_];
  }
  const auto turned_back = [&](size_t k) {
    return reached[k] * phasor(-field.rotation.cycles(numerology_.number(k), time));
  };
  const auto weighted = [&](size_t k) { return equalizer_.snr[k] * turned_back(k); };
  for (const size_t lag : {carriers / kBaseCarriers, carriers / 4}) {
    std::complex<double> across;
    for (size_t k = lag; k < carriers; ++k) across += weighted(k) * std::conj(weighted(k - lag));
    field.rotation.slope += cycles_of(across) / static_cast<double>(lag) / time;
  }
  field.rotation.rate =
      count_turns(numerology_, field.pilots, equalizer_.snr, field.rotation.slope) / time;
  std::complex<double> common;
  double weight = 0, power = 0;
  for (size_t k = 0; k < carriers; ++k) {
    common += weighted(k);
    weight += equalizer_.snr[k];
    power += equalizer_.snr[k] * std::norm(reached[k]);
  }
  field.rotation.rate += cycles_of(common) / time;
  // Where no rotation explains the change, it is fading, and that does go in a straight line.
  if (std::norm(common) < kLeastExplained * weight * power) field.rotation = {};

  for (size_t k = 0; k < carriers; ++k) field.drift[k] = turned_back(k) - 1.0F;
  auto pilot = field.pilots.begin();
  for (int symbol = 0; symbol < field.symbols; ++symbol) {
    const auto progress = static_cast<float>(time_of(field, symbol) / time);
    for (const int k : numerology_.pilots())
      *pilot++ *= std::conj(1.0F + progress * field.drift[k]);
  }
}

double Demodulator::measured_snr(const Field& field) const {
  constexpr int kMostPilots = 320;  // they measure the noise to 0.25 dB
  // The training has measured it too, and on every carrier.
  double errors = numerology_.carriers() * 1.1, count = numerology_.carriers();
  const int measured =
      std::clamp(kMostPilots / static_cast<int>(numerology_.pilots().size()), 1, field.symbols);
  for (int i = 0; i < measured; ++i) {
    const int symbol = i * field.symbols / measured;
    for (size_t pilot = 0; pilot < numerology_.pilots().size(); ++pilot, ++count) {
      const int k = numerology_.pilots()[pilot];
      const Complex sent = gain(field, symbol, k) *
                           numerology_.pilot_value(pilot, field.first + symbol + pilot_offset_);
      const Complex seen =
          point(field, symbol, k) * correction(field, symbol, numerology_.number(k));
      errors += equalizer_.snr[k] * std::norm(seen - sent);
    }
  }
  std::vector<float> midway = equalizer_.snr;
  for (int k = 0; k < numerology_.carriers(); ++k)
    midway[k] *= std::norm(gain(field, field.symbols / 2, k));
  const double snr = effective_snr(midway) * count / errors;
  return snr > 1e-9 ? snr : 1e-9;
}

std::vector<uint8_t> Demodulator::decode(const Field& field, int bits) const {
  thread_local Scratch<float> correction_scratch;
  thread_local Scratch<int16_t> soft_scratch, history_scratch;
  thread_local Scratch<uint8_t> decided_scratch;
  const size_t width = size_t{2} * kernel().lanes;
  const Rows corrections(correction_scratch, size_t{2} * field.run * kCorrectionRows);
  for (int symbol = 0; symbol < field.symbols; ++symbol) {
    const auto [group, lane] = field.places[symbol];
    const size_t row = group * kCorrectionRows;
    const double time = time_of(field, symbol);
    const double slope = field.windows[symbol].slope - field.rotation.slope * time;
    corrections.set(row + kLowestCarrier, lane, correction(field, symbol, numerology_.number(0)));
    corrections.set(row + kNextCarrier, lane, phasor(slope));
    corrections.set(row + kProgress, lane, static_cast<float>(time / field.closing_time));
  }
  std::vector<float> reliability = equalizer_.snr;
  for (float& value : reliability) value *= static_cast<float>(kTypicalSoft / effective_snr_);

  // A lone lane need not go past the field's end.
  const int run = std::min(field.run * field.code.data_bits, (bits + 23) / 24 * 24);
  const size_t blocks = run / kMemory;
  uint8_t* const decided = decided_scratch.take(blocks * width);
  kernel().decode(numerology_.band(), field.code,
                  {field.points.row(), corrections.row(), floats(field.drift.data()),
                   reliability.data(), run, bits},
                  {soft_scratch.take((field.code.coded_bits + 3) * width) + width,
                   history_scratch.take(width * kHistoryBlocks * kStates), decided});
  const size_t used_lanes = (bits + run - 1) / run;
  std::vector<uint8_t> bytes(used_lanes * run / 8);
  uint8_t* byte = bytes.data();
  for (size_t lane = 0; lane < used_lanes; ++lane) {
    for (size_t block = 0; block < blocks; block += 4) {
      const uint8_t* six = decided + block * width + lane;
      const uint32_t word = six[0] | six[width] << 6 | six[2 * width] << 12 | six[3 * width] << 18;
      for (int shift = 0; shift < 24; shift += 8) *byte++ = word >> shift;
    }
  }
  return bytes;
}

}  // namespace cubesplit::modem
