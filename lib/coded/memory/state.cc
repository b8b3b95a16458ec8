#include "coded/memory/state.h"

#include "coded/transform/delays.h"
#include "coded/wideband/pivots.h"

namespace cubesplit::coded {
namespace {

StreamState at_rest(FixedMatrix channel, int step_index) {
  StreamState state;
  scale_to(channel.values, kUnit);
  state.velocity = state.correction = FixedMatrix(channel.rows, channel.columns);
  state.channel = std::move(channel);
  state.step_index = std::clamp(step_index, 0, kFinestStepIndex);
  return state;
}

// coefficients() in integers, with the columns in C order.
StreamState stream_state(const Spectrum& spectrum) {
  const int columns = spectrum.antennas();
  FixedMatrix scanned(std::max(spectrum.rows, 1), columns);
  for (size_t i = 0; i < spectrum.levels.size() / 2; ++i)
    scanned.values[i] = Fixed{spectrum.levels[2 * i], spectrum.levels[2 * i + 1]} * 16;
  scanned.values[0] = {spectrum.peak(), 0};
  const int step_index = 4 * log2_eighths(length_of(scanned.values)) - 4 * kStepsPerOctave;
  scale_to(scanned.values, kUnit);

  const Scan scan(spectrum.beams, spectrum.cell);
  FixedMatrix channel(scanned.rows, columns);
  Pivots pivots(columns);
  std::vector<Householder> reflections;
  for (int row = 0; row < scanned.rows; ++row) {
    FixedVector values(scanned[row], scanned[row] + columns);
    for (size_t i = reflections.size(); i-- > 0;) reflections[i].apply(values.data(), 1);
    for (int column = 0; column < columns; ++column)
      channel[row][scan.natural[column]] = values[column];
    if (row >= std::min(spectrum.pivots, spectrum.rows)) continue;
    const int pivot = pivots.next(&spectrum.levels[2 * size_t(row) * columns], row);
    if (pivot < 0) continue;
    for (int column = 0; column < columns; ++column)
      values[column] = pivots.taken(column) ? Fixed{} : scanned[row][column];
    reflections.emplace_back(std::move(values), pivot, 0);
    pivots.take(pivot);
  }
  StreamState state = at_rest(std::move(channel), step_index);
  state.beams = spectrum.beams;
  state.basis = spectrum.fourier ? kFourierRows : kCosineRows;
  return state;
}

FixedVector cell_vector(const Cells& cells, size_t index) {
  const int64_t step = exp2_256ths(256 * kUnitBits - 256 * cells.step_index / cells.notches());
  const auto coordinate = [&](int64_t level) { return std::clamp(level * step, -kUnit, kUnit); };
  const int32_t* levels = &cells.levels[index * cells.width()];
  const int cell = cells.cells[index];
  FixedVector vector(cells.antennas);
  int64_t power = 0;
  for (int i = 0; i < cells.antennas - 1; ++i, levels += 2) {
    const Fixed u = {coordinate(levels[0]), coordinate(levels[1])};
    vector[i + (i >= cell)] = u * 2;
    power += u.power();
  }
  vector[cell] = {kUnit - (power >> kUnitBits), 0};
  scale_to(vector, kUnit);
  return vector;
}

// `step_index` is that of one vector, and `vector_at` counts them through all the streams.
template <class VectorAt>
State state_by_slots(const std::vector<Stream>& streams, int step_index, VectorAt vector_at) {
  size_t count = 0, next = 0;
  for (const Stream& stream : streams) count += size_t(stream.slots()) * stream.antennas;
  if (count > kMostRemembered) return {};
  State state;
  for (const Stream& stream : streams) {
    FixedMatrix channel(stream.slots(), stream.antennas);
    for (const int slot : grid_slots(stream.positions, stream.count)) {
      const FixedVector vector = vector_at(next++);
      std::copy(vector.begin(), vector.end(), channel[slot]);
    }
    // Each vector shares the length with the others.
    StreamState& added = state.streams.emplace_back(
        at_rest(std::move(channel), step_index + 2 * log2_eighths(stream.count)));
    added.beams = Beams::plain(stream.antennas);
    added.basis = kSlotRows;
  }
  return state;
}

void require(bool holds) {
  if (!holds) throw std::invalid_argument("the base is not the state of a report of this shape");
}

// Both have the same methods, so that transfer() states the layout once.
struct Packer {
  Bytes bytes;

  template <class Integer>
  void number(Integer& value, int64_t /*least*/, int64_t /*most*/) {
    bytes.resize(bytes.size() + 4);
    put(&bytes[bytes.size() - 4], value);
  }

  void matrix(FixedMatrix& matrix, int /*rows*/, int /*columns*/, int64_t /*longest*/) {
    size_t at = bytes.size();
    bytes.resize(at + 8 * matrix.values.size());
    for (const Fixed& value : matrix.values) {
      put(&bytes[at], value.re);
      put(&bytes[at + 4], value.im);
      at += 8;
    }
  }

  static void put(uint8_t* to, int64_t value) {
    for (int i = 0; i < 4; ++i) to[i] = uint8_t(value >> 8 * i);
  }
};

struct Unpacker {
  const uint8_t* bytes;
  size_t left;

  template <class Integer>
  void number(Integer& value, int64_t least, int64_t most) {
    require(left >= 4);
    const int32_t found = take();
    require(found >= least && found <= most);
    value = Integer(found);
  }

  void matrix(FixedMatrix& matrix, int rows, int columns, int64_t longest) {
    require(left / 8 >= size_t(rows) * columns);
    matrix = FixedMatrix(rows, columns);
    double power = 0;
    for (Fixed& value : matrix.values) {
      value = {take(), take()};
      power += double(value.re * value.re) + double(value.im * value.im);
    }
    // Rounding lets a length pass its bound a little.
    require(power <= 1.5 * double(longest * longest));
  }

  int32_t take() {
    uint32_t value = 0;
    for (int i = 0; i < 4; ++i) value |= uint32_t(bytes[i]) << 8 * i;
    bytes += 4;
    left -= 4;
    return int32_t(value);
  }
};

template <class Archive>
void transfer(Archive& archive, StreamState& state, int antennas, int slots) {
  for (int& size : state.beams.sizes) archive.number(size, 1, antennas);
  for (int& turn : state.beams.turns) archive.number(turn, 0, kPlain);
  require(state.beams.stride(0) * state.beams.sizes[0] == antennas);
  archive.number(state.basis, kCosineRows, kSlotRows);
  archive.number(state.gains.velocity, 0, Gains::kChoices - 1);
  archive.number(state.gains.correction, 0, Gains::kChoices - 1);
  archive.number(state.step_index, 0, kFinestStepIndex);
  archive.number(state.distance, 1, kMostDistance);
  archive.number(state.age, 0, kMostAge);
  archive.number(state.activity, 0, 5 * kUnit);
  int rows = state.channel.rows;
  archive.number(rows, 1, slots);
  archive.matrix(state.channel, rows, antennas, kUnit);
  archive.matrix(state.velocity, rows, antennas, kUnit);
  archive.matrix(state.correction, rows, antennas, 4 * kUnit);
  for (FixedMatrix* covariance : {&state.row_covariance, &state.column_covariance}) {
    int size = covariance->rows;
    archive.number(size, 0, kMostLearnt);
    archive.matrix(*covariance, size, size, 16 * kUnit);
  }
}

}  // namespace

State state_of(const std::vector<Spectrum>& spectra, AntennaDelays delays) {
  size_t count = 0;
  for (const Spectrum& spectrum : spectra)
    count += size_t(std::max(spectrum.rows, 1)) * spectrum.antennas();
  if (count > kMostRemembered) return {};
  State state = {std::move(delays), {}};
  for (const Spectrum& spectrum : spectra) state.streams.push_back(stream_state(spectrum));
  return state;
}

State state_of(const Cells& cells, const std::vector<Stream>& streams) {
  // A vector moves twice as far as its coordinates.
  const int step_index = kStepsPerOctave * cells.step_index / cells.notches() - kStepsPerOctave;
  return state_by_slots(streams, step_index, [&](size_t i) { return cell_vector(cells, i); });
}

State state_of(const std::vector<FixedVector>& codewords, int bits, bool per_stream,
               const std::vector<Stream>& streams) {
  // The step that leaves about the distortion of such a codebook, 2^(-bits / others).
  const int antennas = streams[0].antennas, others = antennas - 1;
  const int step_index = kStepsPerOctave / 2 * bits / others + 2 * log2_eighths(others) - 16;
  if (!per_stream)
    return state_by_slots(streams, step_index, [&](size_t i) { return codewords[i]; });
  State state;
  for (const FixedVector& codeword : codewords) {
    FixedMatrix channel(1, antennas);
    channel.values = codeword;
    state.streams.emplace_back(at_rest(std::move(channel), step_index)).beams =
        Beams::plain(antennas);
  }
  return state;
}

Bytes to_bytes(State state) {
  Packer packer;
  if (state.streams.empty()) return {};
  const int antennas = state.streams[0].channel.columns;
  state.delays.resize(antennas);
  for (int& delay : state.delays) packer.number(delay, 0, 0);
  for (StreamState& stream : state.streams) transfer(packer, stream, antennas, 0);
  return std::move(packer.bytes);
}

State from_bytes(const uint8_t* bytes, size_t size, const std::vector<Stream>& streams) {
  if (size == 0) return {};
  Unpacker unpacker = {bytes, size};
  State state = {AntennaDelays(streams[0].antennas), {}};
  for (int& delay : state.delays) unpacker.number(delay, 0, kMostAntennaDelay);
  for (const Stream& stream : streams)
    transfer(unpacker, state.streams.emplace_back(), stream.antennas, stream.slots());
  require(unpacker.left == 0);
  return state;
}

}  // namespace cubesplit::coded
