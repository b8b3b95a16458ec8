// Finds and decodes 802.11a/g frames in a stream of samples.
#pragma once

#include <deque>
#include <vector>

#include "modem/demodulator.h"
#include "modem/preamble.h"

namespace cubesplit::modem {

struct Frame {
  std::vector<uint8_t> psdu;     // its FCS is not yet checked
  std::vector<Complex> channel;  // (carrier, antenna), with the strongest path at delay 0
  int rate;
  int64_t start;
  double snr, combined_snr;  // of the mean antenna; effective, of all together
  double frequency;          // cycles per sample
};

class FrameReceiver {
 public:
  // `long_training` has a value for each used carrier.
  FrameReceiver(int fft_len, int antennas, const std::vector<Complex>& long_training);

  [[nodiscard]] const SampleBuffer& buffer() const { return buffer_; }
  std::vector<Frame> receive(const Complex* samples, int64_t count);
  void skip(int64_t count);

 private:
  // A frame whose SIGNAL has been read. The search goes on meanwhile, as that may have been noise,
  // or the frame may be cut short.
  struct Pending {
    Preamble preamble;
    Channel channel;
    Signal signal;
    int64_t end;
  };

  [[nodiscard]] Training training() const { return {training_.data(), 1, numerology_.fft_len()}; }
  [[nodiscard]] int signal_offset() const {
    return 4 * numerology_.symbol_len() + numerology_.prefix_len();
  }
  void examine(const Detection& detection);
  [[nodiscard]] Frame decode(const Pending& pending) const;

  const Numerology& numerology_;
  std::vector<Complex> training_;
  SampleBuffer buffer_;
  FrameDetector detector_;
  std::deque<Detection> detections_;
  std::vector<Pending> pending_;  // the earliest end first
  int64_t last_start_ = INT32_MIN;
};

}  // namespace cubesplit::modem
