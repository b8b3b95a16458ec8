#include "coded/wideband/spectrum.h"

#include "coded/wideband/context.h"
#include "coded/transform/delays.h"
#include "coded/dispatch.h"

namespace cubesplit::coded {
namespace {

// One of the divisors of `whole` from 2 up, all equally likely.
template <class Coder>
int code_divisor(Coder& coder, int whole, int divisor) {
  std::vector<int> divisors;
  for (int d = 2; d <= whole; ++d)
    if (whole % d == 0) divisors.push_back(d);
  const auto index = std::find(divisors.begin(), divisors.end(), divisor) - divisors.begin();
  return divisors[coder.uniform(divisors.size(), index)];
}

template <class Coder>
void code_beams(Coder& coder, const Stream& stream, Beams& beams) {
  const int antennas = stream.antennas;
  const uint32_t plain = antennas <= 4 ? 7 : antennas <= 8 && stream.syntax != kVersion1 ? 3 : 1;
  if (!coder.choice({0, plain, 8}, beams.any())) {
    beams = Beams::plain(antennas);
    return;
  }
  for (int axis = 0, rest = antennas; axis < 3; rest /= beams.sizes[axis++]) {
    beams.sizes[axis] =
        axis == 2 || rest == 1 ? rest : code_divisor(coder, rest, beams.sizes[axis]);
    if (beams.sizes[axis] > 1) beams.turns[axis] = coder.uniform(kTurns + 1, beams.turns[axis]);
  }
}

// Classes of row counts, by bit length: 0, 1, 2 to 3, 4 to 7, ...
constexpr uint32_t kRowClasses[] = {0,  2,  10, 22, 36, 48, 55, 59, 61,
                                    62, 63, 64, 65, 66, 67, 68, 69};

constexpr uint32_t kRowClasses2[] = {0,  4,  12, 28, 44, 56, 63, 67, 69,
                                     70, 71, 72, 73, 74, 75, 76, 77};

// Version 2 wastes nothing on choices past `last`, which cannot be.
template <class Coder, size_t N>
int code_up_to(Coder& coder, const uint32_t (&all)[N], int last, int value) {
  uint32_t edges[N];
  for (size_t i = 0; i < N; ++i) edges[i] = all[std::min(i, size_t(last) + 1)];
  return coder.choice(edges, value);
}

template <class Coder>
void code_shape(Coder& coder, const Stream& stream, Spectrum& spectrum) {
  static constexpr uint32_t kPivots[kMostPivots + 2] = {0, 6, 18, 23, 26, 28, 29, 30, 31, 32};
  static constexpr uint32_t kOctaves[kPeakOctaves + 1] = {0,   4,   16,  36,  60,  84,  100, 108,
                                                          112, 114, 115, 116, 117, 118, 119, 120,
                                                          121, 122, 123, 124, 125, 126, 127};
  code_beams(coder, stream, spectrum.beams);
  spectrum.cell = coder.uniform(stream.antennas, spectrum.cell);
  const bool first_version = stream.syntax == kVersion1;
  const int slots = first_version ? INT32_MAX : stream.slots();
  const int length = code_up_to(coder, first_version ? kRowClasses : kRowClasses2,
                                bit_length(slots), bit_length(spectrum.rows));
  if (length == 0) return;
  const int least = 1 << (length - 1);
  spectrum.rows = least + coder.uniform(std::min(least, slots - least + 1), spectrum.rows - least);
  if (spectrum.rows > 1) {
    if (spectrum.rows > stream.slots())
      throw BadBody("the body has more delays than subcarriers");
    spectrum.fourier = coder.uniform(2, spectrum.fourier);
    const int most = first_version ? kMostPivots : std::min(spectrum.rows, stream.antennas) - 1;
    spectrum.pivots = code_up_to(coder, kPivots, most, std::min(spectrum.pivots, most));
  }
  const int notches = spectrum.peak_notches();
  const int octave = coder.choice(kOctaves, spectrum.peak_index / notches);
  spectrum.peak_index = octave * notches + coder.uniform(notches, spectrum.peak_index % notches);
}

__attribute__((noinline)) void record(std::vector<Sample>& samples, const Context& context,
                                      std::array<int16_t, 2> odd, const int32_t* pair) {
  const auto size = [](int level) { return int16_t(std::min(std::abs(level), INT16_MAX)); };
  samples.push_back({{}, {odd[0], odd[1]}, {size(pair[0]), size(pair[1])}});
  std::copy_n(context.inputs(), kInputs, samples.back().inputs);
}

}  // namespace

int Stream::slots() const { return grid_slots(positions, count).back() + 1; }

template <class Coder>
void code_spectrum(Coder& coder, const Stream& stream, const Network& network, Spectrum& spectrum,
                   std::vector<Sample>* samples) {
  code_shape(coder, stream, spectrum);
  const LevelTables& tables = LevelTables::get();
  Context context(spectrum, Scan(spectrum.beams, spectrum.cell), network);
  TrellisState state;
  for (size_t row = 0, width = 2 * stream.antennas; row < size_t(spectrum.rows); ++row) {
    // Row by row, so that memory follows the bytes that are really there.
    if (Coder::reads) spectrum.levels.resize((row + 1) * width);
    int32_t* levels = &spectrum.levels[row * width];
    const auto code_pair = [&](int column, const Network::Sums& sums) {
      int32_t &real = levels[2 * column], &imaginary = levels[2 * column + 1];
      const int16_t real_odd = state.odd();
      real = code_level(coder, tables, state, context.real_curves(sums), real);
      const int16_t imaginary_odd = state.odd();
      imaginary = code_level(coder, tables, state, context.imaginary_curves(sums, real), imaginary);
      if (samples) record(*samples, context, {real_odd, imaginary_odd}, &real);
    };
    run_fastest([&] { context.walk(levels, code_pair); });
    context.finish_row(levels);
  }
}

template void code_spectrum(Writer&, const Stream&, const Network&, Spectrum&,
                            std::vector<Sample>*);
template void code_spectrum(Reader&, const Stream&, const Network&, Spectrum&,
                            std::vector<Sample>*);

double least_spectrum_bits(int antennas) {
  Writer writer;
  Spectrum bare;
  bare.beams = Beams::plain(antennas);
  code_shape(writer, {antennas, 1, nullptr}, bare);
  return writer.bits();
}

Matrix coefficients(const Spectrum& spectrum) {
  const int columns = spectrum.antennas();
  Matrix out(std::max(spectrum.rows, 1), columns);
  Reflections reflections(columns);
  for (int row = 0; row < spectrum.rows; ++row) {
    const int32_t* levels = &spectrum.levels[2 * size_t(row) * columns];
    for (int column = 0; column < columns; ++column)
      out.set(row, column, Complex(levels[2 * column], levels[2 * column + 1]));
    reflections.undo(out[row]);
    if (row < spectrum.pivots) reflections.add(spectrum, row);
  }
  out.set(0, 0, spectrum.peak() / 16.0f);
  return out;
}

void rebuild(const Spectrum& spectrum, const Stream& stream, Complex* vectors) {
  const Matrix scanned = coefficients(spectrum);
  const Scan scan(spectrum.beams, spectrum.cell);
  Matrix delays(scanned.rows, stream.antennas), band;
  for (int row = 0; row < scanned.rows; ++row)
    for (int column = 0; column < stream.antennas; ++column)
      delays.set(row, scan.natural[column], scanned.at(row, column));
  const std::vector<int> slots = grid_slots(stream.positions, stream.count);
  DelayTransform(slots.back() + 1)
      .inverse(to_antennas(delays, spectrum.beams), spectrum.fourier, band);
  write_unit_vectors(band, slots, vectors);
}

void write_unit_vectors(const Matrix& band, const std::vector<int>& slots, Complex* vectors) {
  for (int slot : slots) {
    const float power = energy(band[slot], band.quads);
    const float gain = power > 1e-30f ? 1 / std::sqrt(power) : 0;
    for (int antenna = 0; antenna < band.columns; ++antenna)
      vectors[antenna] = band.at(slot, antenna) * gain;
    if (gain == 0) vectors[0] = 1;
    vectors += band.columns;
  }
}

}  // namespace cubesplit::coded
