#include "coded/body.h"

#include "coded/cells/cell_encoder.h"
#include "coded/cells/cells.h"
#include "coded/last_stream.h"
#include "coded/mode.h"
#include "coded/rate_search.h"
#include "coded/version2.h"
#include "coded/wideband/wideband_encoder.h"
#include "report/directions.h"

namespace cubesplit::coded {
namespace {

void decode(const uint8_t* body, size_t size, const Layout& layout, bool wideband, Complex* vectors,
            Memory* memory = nullptr) {
  if (last_stream_is_implied(layout)) {
    decode(body, size, without_last_stream(layout), wideband, vectors, memory);
    return complete_last_stream(layout, vectors);
  }
  if (layout.syntax != kVersion1) return decode_version2(body, size, layout, vectors, memory);
  Reader reader(body, size);
  const Mode mode = code_mode(reader, kVersion1, {});
  if (mode == kCellMode) {
    Cells report(layout.vectors(), layout.antennas);
    code_cells(reader, report);
    rebuild(report, vectors);
  } else if (mode == kSpectrumMode && wideband) {
    for (const Stream& stream : streams_of(layout)) {
      Spectrum spectrum;
      code_spectrum(reader, stream, Network::get(), spectrum);
      rebuild(spectrum, stream, vectors);
      vectors += size_t(stream.count) * stream.antennas;
    }
  } else {
    throw BadBody("the body is in a mode that this release does not know");
  }
  reader.finish();
}

double distortion_of(const Body& body, const Complex* vectors, const Layout& layout,
                     Memory* memory) {
  std::vector<Complex> decoded(layout.vectors() * layout.antennas);
  decode(body.bytes.data(), body.bytes.size(), body.plain ? layout.with_syntax(kPlainBody) : layout,
         true, decoded.data(), memory);
  return report::mean_distortion(reinterpret_cast<const float*>(vectors),
                                 reinterpret_cast<const float*>(decoded.data()), layout.vectors(),
                                 layout.antennas);
}

// An implied stream inherits the errors of the others, so it is checked, and the aim lowered.
template <class Encode>
Body encode_streams(const Complex* vectors, const Layout& layout, Goal goal, Memory* memory,
                    Encode encode) {
  if (!last_stream_is_implied(layout)) return encode(layout, goal);
  constexpr int kMostTries = 8;
  const Layout sent = without_last_stream(layout);
  Goal aim = goal;
  for (int tries = 1;; ++tries) {
    Body body = encode(sent, aim);
    const double reached =
        std::exchange(body.distortion, distortion_of(body, vectors, layout, memory));
    if (goal.max_bytes || body.distortion <= goal.distortion || reached > aim.distortion ||
        tries == kMostTries)
      return body;
    aim.distortion = reached * std::pow(0.98 * goal.distortion / body.distortion, tries);
  }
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

Layout::Layout(int antennas, std::vector<int32_t> all_positions, std::vector<int> all_counts,
               Syntax syntax)
    : antennas(antennas),
      positions(std::move(all_positions)),
      counts(std::move(all_counts)),
      syntax(syntax) {
  require(antennas >= 2 && antennas <= 1024, "antennas must be 2 to 1024");
  require(counts.size() <= kMostStreams, "there may be at most 16 streams");
  require(vectors() > 0 && vectors() * antennas <= 1 << 22, "there must be 1 to 2^22 coefficients");
  size_t at = 0, before = 0;
  for (const int& count : counts) {
    require(count >= 0 && at + count <= vectors(), "the counts do not fit the positions");
    for (int i = 0; i < count; ++i, ++at)
      require(positions[at] > (i ? positions[at - 1] : -1) && positions[at] < 16384,
              "positions must rise within a stream, from 0 to 16383");
    const int32_t* stream = positions.data() + at - count;
    require(
        &count == counts.data() || std::includes(stream - before, stream, stream, stream + count),
        "a stream's subcarriers must be among those of the stream before it");
    before = count;
  }
  require(at == vectors(), "the counts do not fit the positions");
}

size_t least_trellis_bytes(const Layout& layout) {
  if (last_stream_is_implied(layout)) return least_trellis_bytes(without_last_stream(layout));
  return least_cell_bytes(layout.vectors(), layout.antennas);
}

size_t least_wideband_bytes(const Layout& layout) {
  if (last_stream_is_implied(layout)) return least_wideband_bytes(without_last_stream(layout));
  return size_t((0.5 + streams_of(layout).size() * least_spectrum_bits(layout.antennas)) / 8) + 1;
}

Body encode_trellis(const Complex* vectors, const Layout& layout, Goal goal) {
  check(vectors, layout, goal, least_trellis_bytes(layout));
  return encode_streams(vectors, layout, goal, nullptr, [&](const Layout& sent, Goal aim) {
    return encode_cells(vectors, sent.vectors(), sent.antennas, aim);
  });
}

Body encode_wideband(const Complex* vectors, const Layout& layout, Goal goal,
                     const std::vector<int>& array, Memory* memory) {
  check(vectors, layout, goal, layout.syntax == kVersion1 ? least_wideband_bytes(layout) : 1);
  return encode_streams(vectors, layout, goal, memory, [&](const Layout& sent, Goal aim) {
    if (sent.syntax != kVersion1) return encode_version2(vectors, sent, aim, array, memory);
    return encode_with(Network::get(), vectors, sent, aim, array);
  });
}

void decode_trellis(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors) {
  decode(body, size, layout, false, vectors);
}

void decode_wideband(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors,
                     Memory* memory) {
  decode(body, size, layout, true, vectors, memory);
}

std::vector<Sample> samples_of(const Network& network, const Bytes& body, const Layout& layout) {
  std::vector<Sample> samples;
  Reader reader(body.data(), body.size());
  if (code_mode(reader, kVersion1, {}) != kSpectrumMode) return samples;
  for (const Stream& stream : streams_of(layout)) {
    Spectrum spectrum;
    code_spectrum(reader, stream, network, spectrum, &samples);
  }
  return samples;
}

}  // namespace cubesplit::coded
