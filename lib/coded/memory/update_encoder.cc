#include "coded/memory/update_encoder.h"

#include <deque>

#include "coded/dispatch.h"
#include "coded/memory/residual.h"
#include "coded/mode.h"
#include "coded/rate_search.h"
#include "coded/wideband/estimates.h"
#include "coded/wideband/gauge.h"
#include "coded/wideband/wideband_encoder.h"

namespace cubesplit::coded {
namespace {

// The constants here gave the fewest bytes on the moving channels of scripts/priors.
// The Lagrange multiplier: what a bit is worth, in squared levels.
constexpr double kLagrangian = 0.3;
// Shorter bodies move their step only coarsely, and let the multiplier make up the rest.
constexpr double kShortBits = 400;

// The fixed-point state and the encoder's floats differ by rounding.
double with_drift(double distortion) { return distortion + 3e-6 * std::sqrt(distortion) + 1e-11; }

class StreamEncoder {
 public:
  StreamEncoder(const Complex* vectors, const Stream& stream, const StreamState& base, int distance,
                int most_rows)
      : tracker_(base, distance),
        residual_(vectors, stream, tracker_),
        update_(as_predicted(base)),
        most_rows_(most_rows) {
    tracker_.predict(update_.gains);
    residual_.set_prediction(tracker_.prediction());
  }

  double error() { return residual_.error_of(update_.levels, step_size(update_.step_index)); }

  // Settles all but the levels. Returns an estimate of what they will cost.
  Waterline prepare(Share share, const Network& network) {
    choose_gains();
    const Waterline line = find_waterline(residual_.coefficients(), share);
    const int rounds = 4;
    residual_.sparsify(float(1) * line.floor, rounds);
    context_.emplace(tracker_, network);
    return line;
  }

  // `wanted` is the log2 of a step.
  void quantize(double wanted, bool coarsely) {
    const double index = (std::log2(step_size(0)) - wanted) * kStepsPerOctave;
    const int last = tracker_.base().step_index, unit = coarsely ? kCoarseStepMove : 1;
    if (!coarsely || std::abs(index - held_index_) > 14) {
      const int moves = std::clamp(int(std::lround((index - last) / unit)), -last / unit,
                                   (kFinestStepIndex - last) / unit);
      held_index_ = last + unit * moves;
    }
    const float step = step_size(held_index_);
    const auto multiplier =
        float(kLagrangian *
              std::exp2(2.5 * std::clamp((held_index_ - index) / kStepsPerOctave, -4.0, 4.0)));
    update_.step_index = held_index_;
    update_.rows = choose_rows(float(std::exp2(wanted)));
    search_levels(step, multiplier);
    drop_empty_rows();
  }

  void send_no_levels() {
    update_.rows = 0;
    update_.step_index = tracker_.base().step_index;
    update_.levels.clear();
  }

  void write(Writer& writer) {
    code_gains(writer, tracker_.base(), update_.gains);
    code_correction(writer, tracker_.base(), most_rows_, *context_, update_);
  }

  size_t coefficients() const { return tracker_.prediction().values.size(); }
  double last_step() const { return std::log2(step_size(tracker_.base().step_index)); }

 private:
  float step_size(int index) const { return float(step_of(index)) * residual_.scale(); }

  void choose_gains() {
    const StreamState& base = tracker_.base();
    if (base.age == 0) return;
    const auto form = residual_.error_form(tracker_);
    const double bit = 0.3 * std::pow(step_size(base.step_index), 2);
    const auto bits = [](int gain, int last) { return std::min(std::abs(gain - last) * 2.4, 4.0); };
    double least = INFINITY;
    for (int kept = 0; kept < Gains::kChoices; ++kept) {
      if (base.age == 1 && kept != base.gains.velocity) continue;
      for (int added = 0; added < Gains::kChoices; ++added) {
        const double x[3] = {1, double(tracker_.velocity_weight(kept)) / 4096,
                             double(tracker_.correction_weight(added)) / 4096};
        double cost = bit * (bits(kept, base.gains.velocity) + bits(added, base.gains.correction));
        for (int i = 0; i < 3; ++i)
          cost += x[i] * (form[i][0] + form[i][1] * x[1] + form[i][2] * x[2]);
        if (cost < least) {
          least = cost;
          update_.gains = {kept, added};
        }
      }
    }
    if (update_.gains.velocity == base.gains.velocity &&
        update_.gains.correction == base.gains.correction)
      return;
    tracker_.predict(update_.gains);
    residual_.set_prediction(tracker_.prediction());
  }

  // Rows are added up to where the power that stands out of them has paid for them best.
  int choose_rows(float step) const {
    const Matrix& values = residual_.coefficients();
    const float threshold = 2 * step * step;
    const float row_cost = (0.4F + 0.02F * float(values.columns)) * step * step;
    int rows = tracker_.prediction().rows;
    float gain = -1.5 * step * step;
    for (int row = rows; row < most_rows_; ++row) {
      F32 above = {};
      for (int q = 0; q < values.quads; ++q)
        above += greater(values[row][q].norm() - threshold, F32{});
      gain += sum(above) - row_cost;
      if (gain > 0) {
        gain = 0;
        rows = row + 1;
      }
    }
    return rows;
  }

  void search_levels(float step, float multiplier) {
    const Matrix& values = residual_.coefficients();
    targets_.resize(2 * size_t(update_.rows) * values.columns);
    Target* pair = targets_.data();
    for (int row = 0; row < update_.rows; ++row) {
      for (int column = 0; column < values.columns; ++column, pair += 2) {
        const Complex value = values.at(row, column) / step;
        pair[0] = {value.real(), 1, {}};
        pair[1] = {value.imag(), 1, {}};
      }
    }
    // The level that the trellis will probably pick stands in for it in later contexts.
    const float dead_zone = 1.2;
    const auto aim = [&](size_t index, Curves curves) {
      targets_[index].curves = curves;
      const float size = std::min(std::abs(targets_[index].value), float(kMostLevel));
      return size < dead_zone ? 0 : int(std::lrint(size));
    };
    run_fastest([&] { context_->walk(update_, aim); });
    update_.levels.resize(targets_.size());
    TrellisState state;
    for (size_t first = 0; first < targets_.size(); first += TrellisSearch::kBlock)
      trellis_.run(&targets_[first], std::min(TrellisSearch::kBlock, targets_.size() - first),
                   multiplier, state, &update_.levels[first]);
  }

  void drop_empty_rows() {
    const size_t width = 2 * size_t(tracker_.prediction().columns);
    size_t used = update_.levels.size();
    while (used > 0 && update_.levels[used - 1] == 0) --used;
    if (used == 0) return send_no_levels();
    update_.rows = std::max(int((used + width - 1) / width), tracker_.prediction().rows);
    update_.levels.resize(update_.rows * width);
  }

  Tracker tracker_;
  Residual residual_;
  Update update_;
  int most_rows_, held_index_ = update_.step_index;
  std::optional<UpdateContext> context_;
  TrellisSearch trellis_;
  std::vector<Target> targets_;
};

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
      encoders_.emplace_back(vectors + count_ * streams[i].antennas, streams[i], base.streams[i],
                             distance, most_rows(streams[i], streams.size()));
      count_ += streams[i].count;
    }
  }

  double distortion() {
    double error = 0;
    for (StreamEncoder& encoder : encoders_) error += encoder.error();
    return with_drift(error / double(count_));
  }

  Body run(const Network& network, Goal goal) {
    double step = 0, slope = 0, rough_bits = 0;
    size_t coefficients = 0;
    for (size_t i = 0; i < streams_.size(); ++i) {
      const double part = double(streams_[i].count) / double(count_);
      const Waterline line = encoders_[i].prepare(
          {8.0 * double(goal.max_bytes) * part, goal.distortion * streams_[i].count}, network);
      const double estimate = std::log2(line.floor) / 2 + 0;
      // A channel that keeps its ways needs much the same step as last time.
      const double last = encoders_[i].last_step();
      step += part * (std::abs(estimate - last) < 0.7 ? (estimate + last) / 2 : estimate);
      slope += part * line.slope;
      rough_bits += line.bits;
      coefficients += encoders_[i].coefficients();
    }
    const bool coarsely = rough_bits < kShortBits;
    const auto attempt = [&](double wanted) {
      for (StreamEncoder& encoder : encoders_) encoder.quantize(wanted, coarsely);
      return write();
    };
    const int tries = coarsely ? 4 : 2;
    StepSearch search = {goal, step, kFinestStep, kCoarsestStep, slope, tries, tries + 1};
    return search.run(attempt);
  }

 private:
  static constexpr double kFinestStep = -16, kCoarsestStep = 6;

  Body write() {
    Writer writer;
    code_mode(writer, kOnBase, kUpdateMode);
    for (StreamEncoder& encoder : encoders_) encoder.write(writer);
    const double bits = writer.bits();
    return {writer.finish(), bits, distortion()};
  }

  const std::vector<Stream>& streams_;
  std::deque<StreamEncoder> encoders_;  // which must not move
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
  // The estimate is high by up to this factor, where the basis fits the channel best.
  constexpr double kMostOverestimate = 3;
  const double spent = goal.max_bytes ? 8.0 * double(goal.max_bytes) : body.bits;
  const bool doubtful =
      (!goal.max_bytes && !meets(body, goal)) ||
      kMostOverestimate * spent > bits_alone(aligned.data(), streams, base, body.distortion);
  return {std::move(body), doubtful};
}

}  // namespace cubesplit::coded
