#include "coded/memory/update.h"

#include "coded/dispatch.h"
#include "coded/memory/band_transform.h"
#include "coded/memory/weights.h"

namespace cubesplit::coded {
namespace {

// A gain tends to stay as it was, or near it.
template <class Coder>
int code_gain(Coder& coder, int last, int gain) {
  uint32_t edges[Gains::kChoices + 1] = {};
  for (int i = 0; i < Gains::kChoices; ++i)
    edges[i + 1] = edges[i] + (i == last ? 16 : std::abs(i - last) == 1 ? 3 : 1);
  return int(coder.choice(edges, gain));
}

template <class Coder>
int code_step(Coder& coder, int last, int index) {
  enum : uint8_t { kSame, kCoarse, kFine };
  static constexpr uint32_t kMoves[] = {0, 10, 14, 16};
  const int size = std::abs(index - last);
  const uint32_t kind = coder.choice(kMoves, size == 0                ? kSame
                                             : size % kCoarseStepMove ? kFine
                                                                      : kCoarse);
  if (kind == kSame) return last;
  const int sign = coder.uniform(2, index < last) ? -1 : 1;
  int move = kCoarseStepMove * int(code_golomb(coder, (size - 1) / kCoarseStepMove));
  move += kind == kCoarse ? kCoarseStepMove
                          : 1 + int(coder.uniform(kCoarseStepMove - 1, size % kCoarseStepMove - 1));
  index = last + sign * move;
  if (index < 0 || index > kFinestStepIndex) throw BadBody("the body's step is out of range");
  return index;
}

}  // namespace

const Network& update_network() {
  static_assert(sizeof kUpdateWeights == kWeightCount * sizeof(int16_t));
  static const Network network({std::begin(kUpdateWeights), std::end(kUpdateWeights)});
  return network;
}

Update as_predicted(const StreamState& base) { return {base.gains, 0, base.step_index, {}}; }

template <class Coder>
void code_gains(Coder& coder, const StreamState& base, Gains& gains) {
  // A young state has nothing yet for a gain to act on.
  if (base.age > 1) gains.velocity = code_gain(coder, base.gains.velocity, gains.velocity);
  if (base.age > 0) gains.correction = code_gain(coder, base.gains.correction, gains.correction);
}

template <class Coder>
void code_correction(Coder& coder, const StreamState& base, int most_rows, UpdateContext& context,
                     Update& update, std::vector<Sample>* samples) {
  enum : uint8_t { kSameRows, kMoreRows, kFewerRows, kNoRows };
  static constexpr uint32_t kRows[] = {0, 24, 28, 30, 32};
  const int known = base.channel.rows;
  const uint32_t kind = coder.choice(kRows, update.rows == 0       ? kNoRows
                                            : update.rows == known ? kSameRows
                                            : update.rows > known  ? kMoreRows
                                                                   : kFewerRows);
  if (kind == kNoRows) return;
  const int change =
      kind == kSameRows ? 0 : 1 + int(code_golomb(coder, std::abs(update.rows - known) - 1));
  update.rows = kind == kMoreRows ? known + change : known - change;
  if (update.rows < 1 || update.rows > std::max(most_rows, known))
    throw BadBody("the body's number of delays is out of range");
  update.step_index = code_step(coder, base.step_index, update.step_index);
  update.levels.resize(2 * size_t(update.rows) * base.channel.columns);

  const LevelTables& tables = LevelTables::get();
  TrellisState state;
  const auto code = [&](size_t index, Curves curves) {
    const int odd = state.odd();
    const int level = code_level(coder, tables, state, curves, update.levels[index]);
    if (samples) {
      const size_t part = index % 2;
      if (part == 0) samples->emplace_back();
      std::copy_n(context.inputs(), kInputs, samples->back().inputs);
      samples->back().odd[part] = int16_t(odd);
      samples->back().sizes[part] = int16_t(std::min(std::abs(level), INT16_MAX));
    }
    return update.levels[index] = level;
  };
  run_fastest([&] { context.walk(update, code); });
}

template void code_gains(Writer&, const StreamState&, Gains&);
template void code_correction(Writer&, const StreamState&, int, UpdateContext&, Update&,
                              std::vector<Sample>*);

int most_rows(const Stream& stream, size_t streams) {
  return std::min(stream.slots(), int(kMostRemembered / streams / stream.antennas));
}

StreamState read_update(Reader* reader, const StreamState& base, int distance, int most_rows,
                        const Network& network, std::vector<Sample>* samples) {
  Tracker tracker(base, distance);
  Update update = as_predicted(base);
  if (reader) code_gains(*reader, base, update.gains);
  tracker.predict(update.gains);
  if (reader) {
    UpdateContext context(tracker, network);
    code_correction(*reader, tracker.base(), most_rows, context, update, samples);
  }
  return std::move(tracker).advance(update);
}

void rebuild(const StreamState& state, const Stream& stream, Complex* vectors) {
  const std::vector<int> slots = grid_slots(stream.positions, stream.count);
  Matrix band;
  BandTransform(state.basis, slots.back() + 1)
      .inverse(to_antennas(to_float(state.channel, 1.0F / kUnit), state.beams), band);
  write_unit_vectors(band, slots, vectors);
}

}  // namespace cubesplit::coded
