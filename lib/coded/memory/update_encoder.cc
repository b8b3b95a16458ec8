#include "coded/memory/update_encoder.h"

#include <deque>

#include "coded/memory/stair_search.h"
#include "coded/memory/update_quantizer.h"
#include "coded/mode.h"
#include "coded/wideband/gauge.h"
#include "coded/wideband/wideband_encoder.h"

namespace cubesplit::coded {
namespace {

// Shorter bodies move their step only coarsely, which is cheaper to say, and let the Lagrange
// multiplier make up the rest. Longer ones would lose more by that than a fine step costs.
constexpr double kShortBits = 400;

// The fixed-point state and the encoder's floats differ by rounding.
double with_drift(double distortion) { return distortion + 3e-6 * std::sqrt(distortion) + 1e-11; }

// Roughly what the vectors would cost alone, in the base's beams.
double bits_alone(const Complex* vectors, const std::vector<Stream>& streams, const State& base,
                  double distortion) {
  double bits = 0;
  for (size_t i = 0; i < streams.size(); ++i) {
    const Stream& stream = streams[i];
    const Matrix by_antenna(stream.count, stream.antennas, vectors);
    const Gauge gauge(std::make_shared<Matrix>(to_beams(by_antenna, base.streams[i].beams)),
                      grid_slots(stream.positions, stream.count));
    bits += find_waterline(gauge.delays(), {0, distortion * stream.count}).bits;
    vectors += size_t(stream.count) * stream.antennas;
  }
  return bits;
}

// Rate control. All streams aim at one step.
class UpdateSearch {
 public:
  UpdateSearch(const Complex* vectors, const std::vector<Stream>& streams, const State& base,
               int distance)
      : streams_(streams) {
    for (size_t i = 0; i < streams.size(); ++i) {
      quantizers_.emplace_back(vectors + count_ * streams[i].antennas, streams[i], base.streams[i],
                               distance, most_rows(streams[i], streams.size()));
      count_ += streams[i].count;
    }
  }

  double distortion() {
    double error = 0;
    for (UpdateQuantizer& quantizer : quantizers_) error += quantizer.error();
    return with_drift(error / double(count_));
  }

  Body run(const Network& network, Goal goal) {
    double step = 0, slope = 0, rough_bits = 0;
    size_t coefficients = 0;
    for (size_t i = 0; i < streams_.size(); ++i) {
      const double part = double(streams_[i].count) / double(count_);
      const Waterline line = quantizers_[i].prepare(
          {8.0 * double(goal.max_bytes) * part, goal.distortion * streams_[i].count}, network);
      const double estimate = std::log2(line.floor) / 2;
      // A channel that keeps its ways needs much the same step as last time.
      const double last = quantizers_[i].last_step();
      step += part * (std::abs(estimate - last) < 0.7 ? (estimate + last) / 2 : estimate);
      slope += part * line.slope;
      rough_bits += line.bits;
      coefficients += quantizers_[i].coefficients();
    }
    const bool coarsely = rough_bits < kShortBits;
    const auto attempt = [&](double wanted, double share) {
      for (UpdateQuantizer& quantizer : quantizers_) quantizer.quantize(wanted, coarsely, share);
      return write();
    };
    // Luck with the last byte is worth more tries only where they are quick.
    const int tries = coefficients < 64 ? 4 : 3;
    return search_stairs(goal, step, slope, coarsely ? 0.16 : 0.01, tries, attempt);
  }

 private:
  Body write() {
    Writer writer;
    code_mode(writer, kOnBase, kUpdateMode);
    for (UpdateQuantizer& quantizer : quantizers_) quantizer.write(writer);
    const double bits = writer.bits();
    return {writer.finish(), bits, distortion()};
  }

  const std::vector<Stream>& streams_;
  std::deque<UpdateQuantizer> quantizers_;  // which must not move
  size_t count_ = 0;
};

}  // namespace

UpdateBody encode_update(const Network& network, const Complex* vectors, const Layout& layout,
                         Goal goal, const State& base, int distance) {
  const std::vector<Stream> streams = streams_of(layout);
  const std::vector<Complex> aligned = without_delays(vectors, layout, base.delays);
  UpdateSearch search(aligned.data(), streams, base, distance);
  const Body empty = {{}, 0, search.distortion()};
  if (!goal.max_bytes && empty.distortion <= goal.distortion) return {empty};
  Body body = search.run(network, goal);
  if (goal.max_bytes && (!meets(body, goal) || empty.distortion <= body.distortion)) body = empty;
  // The estimate runs high. Trying alone from further off cost time, and saved under 0.1%.
  constexpr double kMostOverestimate = 1.5;
  const double spent = goal.max_bytes ? 8.0 * double(goal.max_bytes) : body.bits;
  // Nor does it know of other beams or delays, or of the cell mode. A budget can hold a chain to a
  // poor choice of those, which shows in a poor result, or most often in a narrow band.
  const bool poor =
      goal.max_bytes ? body.distortion > 0.1 || layout.counts[0] <= 8 : !meets(body, goal);
  const bool doubtful = poor || kMostOverestimate * spent >
                                    bits_alone(aligned.data(), streams, base, body.distortion);
  return {std::move(body), doubtful};
}

}  // namespace cubesplit::coded
