#include "coded/fixed_rate/fixed_rate.h"

#include "coded/fixed_rate/codebook.h"
#include "coded/rate_search.h"
#include "coded/transform/matrix.h"
#include "coded/wideband/wideband_encoder.h"
#include "report/directions.h"

namespace cubesplit::coded {
namespace {

// These bound the time. A longer body has paid off the cell mode's header many times over.
constexpr size_t kMostSeparateVectors = 256, kMostTries = 6;

// These first bytes lie past those that the range coder starts another mode with.
struct Lead {
  uint8_t byte;
  size_t bits;
};
constexpr Lead kPerStream = {0xC0, 2}, kPerStreamOnBase = {0xFE, 7}, kPerVectorOnBase = {0xFC, 7};

// How the bits of a body are shared out.
struct Fields {
  int antennas;
  bool per_stream;
  Lead lead = {0, 0};      // none in a plain body
  std::vector<int> spans;  // how many subcarriers each vector stands for

  Fields(const Layout& layout, bool per_stream)
      : antennas(layout.antennas), per_stream(per_stream) {
    if (layout.syntax == kOnBase)
      lead = per_stream ? kPerStreamOnBase : kPerVectorOnBase;
    else if (per_stream)
      lead = kPerStream;
    if (!per_stream) spans.assign(layout.vectors(), 1);
    for (const int count : layout.counts)
      if (per_stream && count) spans.push_back(count);
  }

  static Fields of(const uint8_t* body, size_t size, const Layout& layout) {
    const bool per_stream =
        layout.syntax == kOnBase ? body[0] >= kPerStreamOnBase.byte : layout.syntax != kPlainBody;
    Fields fields(layout, per_stream);
    if (size > fields.most_bytes()) throw BadBody("the body has bytes left over");
    return fields;
  }

  size_t bytes_for(double bits_each) const {
    return (lead.bits + size_t(double(spans.size()) * bits_each) + 7) / 8;
  }
  size_t most_bytes() const { return bytes_for(Codebook::most_bits(antennas)); }
  size_t total_bits(size_t bytes) const {
    return std::min(8 * bytes - lead.bits, spans.size() * Codebook::most_bits(antennas));
  }

  // Calls visit(field, codebook, first bit) for each. Spare bits go to the first fields.
  template <class Visit>
  void each(size_t bytes, Visit visit) const {
    const size_t count = spans.size(), total = total_bits(bytes);
    std::optional<Codebook> book;
    for (size_t i = 0, first_bit = lead.bits; i < count; ++i) {
      const size_t bits = total / count + (i < total % count);
      if (i == 0 || i == total % count) book.emplace(antennas, int(bits));
      visit(i, *book, first_bit);
      first_bit += bits;
    }
  }

  void read(const uint8_t* body, size_t size, Complex* vectors) const {
    each(size, [&](size_t field, const Codebook& book, size_t first_bit) {
      const Complex* vector = vectors;
      book.read(body, first_bit, vectors);
      vectors += antennas;
      for (int copy = 1; copy < spans[field]; ++copy)
        vectors = std::copy_n(vector, antennas, vectors);
    });
  }
};

// The line nearest to all the vectors, by power iteration.
void principal_direction(const Complex* vectors, int count, int antennas, Complex* direction) {
  const Matrix rows(count, antennas, vectors);
  Matrix guess(1, antennas, vectors + size_t(count / 2) * antennas);
  for (int round = 0; round < 8; ++round) {
    Matrix next(1, antennas);
    for (int i = 0; i < count; ++i) {
      const Complex along = inner(rows[i], guess[0], rows.quads);
      for (int q = 0; q < rows.quads; ++q) next[0][q] = next[0][q] + rows[i][q] * along;
    }
    scale(next[0], 1 / std::sqrt(energy(next[0], rows.quads)), guess[0], rows.quads);
  }
  for (int antenna = 0; antenna < antennas; ++antenna) direction[antenna] = guess.at(0, antenna);
}

// No one vector for each stream does better: two that differ cannot both be near it.
double least_band_distortion(const Complex* vectors, const Layout& layout) {
  double total = 0;
  for (const int count : layout.counts) {
    const size_t half = size_t(count / 2) * layout.antennas;
    for (size_t first = 0; first < half; first += layout.antennas) {
      Complex along = 0;
      for (size_t i = first; i < first + layout.antennas; ++i)
        along += times(std::conj(vectors[i]), vectors[i + half]);
      total += 1 - std::sqrt(std::norm(along)) - 1e-6;
    }
    vectors += size_t(count) * layout.antennas;
  }
  return std::max(total / double(layout.vectors()), 0.0);
}

// `sent` has a vector for each of the fields, and `floor` is the distortion that those leave.
void try_sizes(const Complex* vectors, const Complex* sent, double floor, const Fields& fields,
               const Layout& layout, Goal goal, Body& best) {
  const int antennas = layout.antennas;
  const double to_beat = goal.max_bytes ? best.distortion : goal.distortion;
  if (to_beat <= floor) return;
  // What a vector needs at the least: the lower bound for isotropic vectors, plus a little less
  // than these codebooks were measured to stay above it, less the luck that a few vectors may have.
  const double count = double(fields.spans.size());
  double bits = (antennas - 1) *
                std::log2((1 - 1.0 / antennas) * (1 - floor) / std::max(to_beat - floor, 1e-20));
  const bool like_cube_split = antennas <= 4 || bits > std::min(5 * antennas, 54);
  bits += std::min(0.15 * bits, like_cube_split ? 0.4 * (antennas - 1) : 1.2);
  bits -= 3 / std::sqrt(count) + 3 / count;
  const size_t least = std::max(fields.bytes_for(std::max(bits, 0.0)), size_t{1});
  const size_t most =
      std::min(goal.max_bytes ? goal.max_bytes : best.bytes.size(), fields.most_bytes());
  // Bodies get better as they grow, so this goes down until one fails.
  for (size_t size = most; size >= least && size + kMostTries > most; --size) {
    Body body = {Bytes(size), 8.0 * double(size)};
    body.bytes[0] = fields.lead.byte;
    body.plain = fields.lead.bits == 0;
    fields.each(size, [&](size_t field, const Codebook& book, size_t first_bit) {
      book.write(sent + field * antennas, body.bytes.data(), first_bit);
    });
    std::vector<Complex> decoded(layout.vectors() * antennas);
    fields.read(body.bytes.data(), size, decoded.data());
    body.distortion = report::mean_distortion(reinterpret_cast<const float*>(vectors),
                                              reinterpret_cast<const float*>(decoded.data()),
                                              layout.vectors(), antennas);
    body.distortion = with_rounding(body.distortion);
    // On a base, `best` may be the empty body, which keep_better() takes for none.
    if (goal.max_bytes && body.distortion > to_beat) return;
    const bool done = goal.max_bytes || !meets(body, goal);
    keep_better(best, std::move(body), goal);
    if (done) return;
  }
}

}  // namespace

bool is_fixed_rate(uint8_t first_byte, Syntax syntax) {
  return syntax == kPlainBody ||
         first_byte >= (syntax == kOnBase ? kPerVectorOnBase : kPerStream).byte;
}

void try_fixed_rate(const Complex* vectors, const Layout& layout, Goal goal, Body& best) {
  const int antennas = layout.antennas;
  const Fields per_stream(layout, true);
  if (layout.vectors() <= kMostSeparateVectors)
    try_sizes(vectors, vectors, 0, Fields(layout, false), layout, goal, best);
  if (layout.vectors() == per_stream.spans.size()) return;

  const double floor = least_band_distortion(vectors, layout);
  if (floor >= (goal.max_bytes ? best.distortion : goal.distortion)) return;
  std::vector<Complex> directions(per_stream.spans.size() * antennas);
  const Complex* from = vectors;
  for (size_t i = 0; i < per_stream.spans.size(); ++i) {
    principal_direction(from, per_stream.spans[i], antennas, &directions[i * antennas]);
    from += size_t(per_stream.spans[i]) * antennas;
  }
  try_sizes(vectors, directions.data(), floor, per_stream, layout, goal, best);
}

void decode_fixed_rate(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors) {
  Fields::of(body, size, layout).read(body, size, vectors);
}

State state_of_fixed_rate(const uint8_t* body, size_t size, const Layout& layout) {
  const Fields fields = Fields::of(body, size, layout);
  std::vector<FixedVector> codewords;
  fields.each(size, [&](size_t, const Codebook& book, size_t first_bit) {
    codewords.push_back(book.read_integers(body, first_bit));
  });
  const auto bits = int(fields.total_bits(size) / codewords.size());
  return state_of(codewords, bits, fields.per_stream, streams_of(layout));
}

}  // namespace cubesplit::coded
