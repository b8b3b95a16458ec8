#include "modem/frame_receiver.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "modem/phasor.h"

namespace cubesplit::modem {
namespace {

constexpr int64_t kPiece = 512;  // samples searched while they are in the first-level cache
constexpr size_t kMostPending = 8;
constexpr double kSimilarityInsideFrame = 0.45;  // data seldom looks that periodic
constexpr int64_t kSamplesPerSlip = 20000;       // clocks 50 ppm apart

}  // namespace

FrameReceiver::FrameReceiver(int fft_len, int antennas, const std::vector<Complex>& long_training)
    : numerology_(Numerology::of(fft_len)),
      training_(long_training),
      buffer_(antennas),
      detector_(numerology_, antennas) {
  if (training_.size() != static_cast<size_t>(numerology_.carriers())) {
    throw std::invalid_argument("long training");
  }
  training_.insert(training_.end(), long_training.begin(), long_training.end());
}

std::vector<Frame> FrameReceiver::receive(const Complex* samples, int64_t count) {
  const int64_t size = numerology_.fft_len();
  std::vector<Frame> frames;
  const auto finish_before = [&](int64_t position) {
    for (; !pending_.empty() && pending_.front().end <= position;
         pending_.erase(pending_.begin())) {
      frames.push_back(decode(pending_.front()));
    }
  };
  for (int64_t done = 0; done < count; done += kPiece) {
    buffer_.append(samples + done * buffer_.antennas(), std::min(kPiece, count - done));
    detector_.scan(buffer_, detections_);
    // That reaches past SIGNAL, and not past the shortest frame.
    for (; !detections_.empty() && detections_.front().start + 7 * size <= buffer_.end();
         detections_.pop_front()) {
      finish_before(detections_.front().start + 2 * size);
      examine(detections_.front());
    }
    finish_before(buffer_.end());
    int64_t oldest = detector_.oldest_needed();
    if (!detections_.empty()) oldest = std::min(oldest, detections_.front().start);
    for (const Pending& pending : pending_) oldest = std::min(oldest, pending.preamble.start);
    buffer_.discard_before(oldest - 2 * size);
  }
  return frames;
}

void FrameReceiver::skip(int64_t count) {
  buffer_.skip(count);
  detector_.restart(buffer_.end());
  detections_.clear();
  pending_.clear();
}

void FrameReceiver::examine(const Detection& detection) {
  if (!pending_.empty() && detection.similarity < kSimilarityInsideFrame) return;
  std::optional<Preamble> preamble =
      synchronize(numerology_, buffer_, training(), detection, 0.8 * detector_.threshold());
  if (!preamble || std::abs(preamble->start - last_start_) < numerology_.fft_len()) return;
  const FrontEnd front_end(numerology_, buffer_, preamble->sync);
  Channel channel = estimate_channel(front_end, training(), long_training_offset(numerology_));
  // Another signal may repeat too, but shows no smooth channel.
  if (!(channel.smoothing.power > 3 * channel.smoothing.error)) return;
  const std::optional<Signal> signal =
      Demodulator(front_end, channel, 0, signal_offset(), 0).signal();
  if (!signal) return;
  last_start_ = preamble->start;
  const int64_t length = int64_t{5 + numerology_.data_symbols(signal->rate, signal->length)} *
                         numerology_.symbol_len();
  const int64_t end =
      static_cast<int64_t>(preamble->sync.start) + length + length / kSamplesPerSlip;
  if (pending_.size() == kMostPending) pending_.pop_back();
  const auto later = std::find_if(pending_.begin(), pending_.end(),
                                  [&](const Pending& other) { return other.end > end; });
  pending_.insert(later, {std::move(*preamble), std::move(channel), *signal, end});
}

Frame FrameReceiver::decode(const Pending& pending) const {
  const auto& [sync, start] = pending.preamble;
  const auto [rate, bytes] = pending.signal;
  const Channel& channel = pending.channel;
  Payload payload =
      Demodulator(FrontEnd(numerology_, buffer_, sync), channel, 0, signal_offset(), 0)
          .data(rate, numerology_.data_symbols(rate, bytes), bytes, nullptr);
  std::vector<Complex> gains = channel.gains;
  const double slope = (static_cast<double>(start) - sync.start) / numerology_.fft_len();
  for (size_t entry = 0; entry < gains.size(); ++entry) {
    gains[entry] *= phasor(slope * numerology_.number(entry / buffer_.antennas()));
  }
  const double noise =
      std::accumulate(channel.noise.begin(), channel.noise.end(), 0.0) / buffer_.antennas();
  return {std::move(payload.bytes),
          std::move(gains),
          rate,
          start,
          channel.smoothing.power / noise,
          payload.snr,
          sync.frequency + payload.frequency};
}

}  // namespace cubesplit::modem
