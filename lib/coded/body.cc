#include "coded/body.h"

#include "coded/cell_encoder.h"
#include "coded/cells.h"
#include "coded/mode.h"
#include "coded/wideband_encoder.h"

namespace cubesplit::coded {
namespace {

[[noreturn]] void refuse_mode() {
  throw BadBody("the body is in a mode that this release does not know");
}

void decode_cells(Reader& reader, const Layout& layout, Complex* vectors) {
  Cells report(layout.vectors(), layout.antennas);
  code_cells(reader, report);
  reader.finish();
  rebuild(report, vectors);
}

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

void check(const Complex* vectors, const Layout& layout, Goal goal, size_t least_bytes) {
  require(!goal.max_bytes || goal.max_bytes >= least_bytes, "the budget is too small for any body");
  require(goal.max_bytes || goal.distortion >= 0, "the distortion must not be negative");
  for (size_t i = 0; i < layout.vectors(); ++i) {
    float power = 0;
    for (int antenna = 0; antenna < layout.antennas; ++antenna) power += std::norm(*vectors++);
    require(power > 0.99f && power < 1.01f, "the vectors must be of unit length");
  }
}

}  // namespace

Layout::Layout(int antennas, std::vector<int32_t> all_positions, std::vector<int> all_counts)
    : antennas(antennas), positions(std::move(all_positions)), counts(std::move(all_counts)) {
  require(antennas >= 2 && antennas <= 1024, "antennas must be 2 to 1024");
  require(counts.size() <= 16, "there may be at most 16 streams");
  require(vectors() > 0 && vectors() * antennas <= 1 << 22, "there must be 1 to 2^22 coefficients");
  size_t at = 0;
  for (int count : counts) {
    require(count >= 0 && at + count <= vectors(), "the counts do not fit the positions");
    for (int i = 0; i < count; ++i, ++at)
      require(positions[at] > (i ? positions[at - 1] : -1) && positions[at] < 16384,
              "positions must rise within a stream, from 0 to 16383");
  }
  require(at == vectors(), "the counts do not fit the positions");
}

size_t least_trellis_bytes(const Layout& layout) {
  return least_cell_bytes(layout.vectors(), layout.antennas);
}

size_t least_wideband_bytes(const Layout& layout) {
  return size_t((0.5 + streams_of(layout).size() * least_spectrum_bits(layout.antennas)) / 8) + 1;
}

Body encode_trellis(const Complex* vectors, const Layout& layout, Goal goal) {
  check(vectors, layout, goal, least_trellis_bytes(layout));
  return encode_cells(vectors, layout.vectors(), layout.antennas, goal);
}

Body encode_wideband(const Complex* vectors, const Layout& layout, Goal goal,
                     const std::vector<int>& array) {
  check(vectors, layout, goal, least_wideband_bytes(layout));
  return encode_with(Network::get(), vectors, layout, goal, array);
}

void decode_trellis(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors) {
  Reader reader(body, size);
  if (code_mode(reader, {}) != kCellMode) refuse_mode();
  decode_cells(reader, layout, vectors);
}

void decode_wideband(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors) {
  Reader reader(body, size);
  const Mode mode = code_mode(reader, {});
  if (mode == kCellMode) return decode_cells(reader, layout, vectors);
  if (mode != kSpectrumMode) refuse_mode();
  for (const Stream& stream : streams_of(layout)) {
    Spectrum spectrum;
    code_spectrum(reader, stream, Network::get(), spectrum);
    rebuild(spectrum, stream, vectors);
    vectors += size_t(stream.count) * stream.antennas;
  }
  reader.finish();
}

std::vector<Sample> samples_of(const Network& network, const Bytes& body, const Layout& layout) {
  std::vector<Sample> samples;
  Reader reader(body.data(), body.size());
  if (code_mode(reader, {}) != kSpectrumMode) return samples;
  for (const Stream& stream : streams_of(layout)) {
    Spectrum spectrum;
    code_spectrum(reader, stream, network, spectrum, &samples);
  }
  return samples;
}

}  // namespace cubesplit::coded
