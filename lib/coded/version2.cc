#include "coded/version2.h"

#include "coded/fixed_rate/fixed_rate.h"
#include "coded/memory/update_encoder.h"
#include "coded/mode.h"
#include "coded/rate_search.h"
#include "coded/wideband/delay_search.h"
#include "coded/wideband/wideband_encoder.h"

namespace cubesplit::coded {
namespace {

// `reader` is null for an empty body.
void read_updates(Reader* reader, const Layout& layout, Complex* vectors, Memory& memory) {
  const std::vector<Stream> streams = streams_of(layout);
  memory.next = {memory.base.delays, {}};
  size_t first = 0;
  for (size_t i = 0; i < streams.size(); ++i) {
    memory.next.streams.push_back(read_update(reader, memory.base.streams[i], memory.distance,
                                              most_rows(streams[i], streams.size()),
                                              *memory.network, memory.samples));
    if (vectors) rebuild(memory.next.streams[i], streams[i], vectors + first);
    first += size_t(streams[i].count) * layout.antennas;
  }
  if (vectors) add_delays(vectors, layout, memory.next.delays);
}

void read_spectra(Reader& reader, bool delayed, const Layout& layout, Complex* vectors,
                  Memory* memory) {
  AntennaDelays delays;
  if (delayed) code_delays(reader, layout.antennas, delays);
  std::vector<Spectrum> spectra;
  size_t first = 0;
  for (const Stream& stream : streams_of(layout)) {
    code_spectrum(reader, stream, Network::get(), spectra.emplace_back());
    if (vectors) rebuild(spectra.back(), stream, vectors + first);
    first += size_t(stream.count) * layout.antennas;
  }
  if (vectors) add_delays(vectors, layout, delays);
  if (memory) memory->next = state_of(spectra, std::move(delays));
}

void read_cells(Reader& reader, const Layout& layout, Complex* vectors, Memory* memory) {
  Cells cells(layout.vectors(), layout.antennas);
  code_cells(reader, cells);
  if (vectors) rebuild(cells, vectors);
  if (memory) memory->next = state_of(cells, streams_of(layout));
}

Body encode_range_coded(const Complex* vectors, const Layout& layout, Goal goal,
                        const std::vector<int>& array) {
  const DelayFit fit = find_delays(vectors, layout, goal, array);
  Body best;
  if (!fit.delays.empty()) {
    const std::vector<Complex> aligned = without_delays(vectors, layout, fit.delays);
    best = encode_with(Network::get(), aligned.data(), layout, goal, array, fit.delays);
    best.distortion = with_rounding(best.distortion);
    if (fit.certain && meets(best, goal)) return best;
  }
  keep_better(best, encode_with(Network::get(), vectors, layout, goal, array), goal);
  return best;
}

Body encode_alone(const Complex* vectors, const Layout& layout, Goal goal,
                  const std::vector<int>& array) {
  Body best;
  if (!goal.max_bytes || goal.max_bytes >= least_wideband_bytes(layout))
    best = encode_range_coded(vectors, layout, goal, array);
  else
    best.distortion = 2;  // any body is better than none
  try_fixed_rate(vectors, layout, goal, best);
  return best;
}

Body encode_on_base(const Complex* vectors, const Layout& layout, Goal goal,
                    const std::vector<int>& array, const Memory& memory) {
  auto [body, doubtful] =
      encode_update(*memory.network, vectors, layout, goal, memory.base, memory.distance);
  if (!doubtful) return body;
  Body alone = encode_alone(vectors, layout, goal, array);
  // keep_better() takes an empty body for none, but here it is one that fits any budget.
  if (body.bytes.empty())
    return meets(alone, goal) && alone.distortion < body.distortion ? alone : body;
  keep_better(body, std::move(alone), goal);
  return body;
}

}  // namespace

Body encode_version2(const Complex* vectors, const Layout& layout, Goal goal,
                     const std::vector<int>& array, Memory* memory) {
  Body body = layout.syntax == kOnBase ? encode_on_base(vectors, layout, goal, array, *memory)
                                       : encode_alone(vectors, layout, goal, array);
  // The state comes from the decoder's own code, so the two ends cannot disagree.
  if (memory)
    decode_version2(body.bytes.data(), body.bytes.size(),
                    body.plain ? layout.with_syntax(kPlainBody) : layout, nullptr, memory);
  return body;
}

void decode_version2(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors,
                     Memory* memory) {
  if (size == 0 && layout.syntax == kOnBase) return read_updates(nullptr, layout, vectors, *memory);
  if (size > 0 && is_fixed_rate(body[0], layout.syntax)) {
    if (vectors) decode_fixed_rate(body, size, layout, vectors);
    if (memory) memory->next = state_of_fixed_rate(body, size, layout);
    return;
  }
  Reader reader(body, size);
  const Mode mode = code_mode(reader, layout.syntax, {});
  if (mode == kSpectrumMode || mode == kDelayedMode)
    read_spectra(reader, mode == kDelayedMode, layout, vectors, memory);
  else if (mode == kCellMode)
    read_cells(reader, layout, vectors, memory);
  else if (mode == kUpdateMode && memory)
    read_updates(&reader, layout, vectors, *memory);
  else
    throw BadBody("the body is in a mode that this release does not know");
  reader.finish();
}

}  // namespace cubesplit::coded
