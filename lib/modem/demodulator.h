// The SIGNAL and data fields of one stream, from samples to bytes.
#pragma once

#include <optional>
#include <vector>

#include "modem/equalizer.h"
#include "modem/pilot_tracking.h"
#include "modem/signal_field.h"

namespace cubesplit::modem {

struct Payload {
  std::vector<uint8_t> bytes;
  std::vector<Complex> points;  // some of the equalized data carriers, to look at
  double snr = 0;               // effective, with the noise that the pilots showed
  double frequency = 0;         // what synchronization missed, in cycles per sample
};

class Demodulator {
 public:
  // SIGNAL's FFT window is at `signal_offset`, and the data follow it.
  Demodulator(const FrontEnd& front_end, const Channel& channel, int stream, double signal_offset,
              int pilot_offset);

  std::optional<Signal> signal();
  // With a channel from training after the data, follows its change in a straight line.
  Payload data(int rate, int symbols, int bytes, const Channel* closing);

 private:
  struct Place {
    size_t group, lane;
  };

  // Symbol i is in lane i / run of the Viterbi decoder, and step i % run of that lane.
  struct Field {
    const Code& code;
    int first, symbols, run;  // `first` counts from SIGNAL
    std::vector<Window> windows;
    std::vector<Place> places;    // in `points`
    std::vector<Complex> pilots;  // (symbol, pilot), until they have been tracked
    Rows points;
    Rotation rotation;
    std::vector<Complex> wander;  // for each symbol
    std::vector<Complex> drift;  // of each carrier's gain, from the opening to the closing training
    double closing_time = 1;
  };

  Field field(int rate, int first, int symbols);
  void equalize(Field& field);
  [[nodiscard]] double time_of(const Field& field, int symbol) const;
  [[nodiscard]] Complex point(const Field& field, int symbol, int carrier) const;
  [[nodiscard]] Complex correction(const Field& field, int symbol, int number) const;
  [[nodiscard]] Complex gain(const Field& field, int symbol, int carrier) const;
  void pick_pilots(Field& field, int symbol) const;
  void track(Field& field, const Channel* closing);
  void follow_clock(Field& field);
  void follow_channel(Field& field, const Channel& closing) const;
  [[nodiscard]] double measured_snr(const Field& field) const;
  [[nodiscard]] std::vector<uint8_t> decode(const Field& field, int bits) const;

  FrontEnd front_end_;
  const Numerology& numerology_;
  Equalizer equalizer_;
  int stream_, pilot_offset_;
  double signal_offset_, channel_time_;
  double signal_time_;  // in symbols since the training
  double effective_snr_;
};

}  // namespace cubesplit::modem
