#include "report/precoders.h"

#include <algorithm>

#include "report/vectors.h"

namespace cubesplit::report {
namespace {

// Turns x until its inner product with `previous` is real and positive.
void align(const float* x, const float* previous, size_t dim, float* out) {
  const std::complex<float> overlap = previous ? inner(x, previous, dim) : 1.0f;
  const float shared = overlap.real() * overlap.real() + overlap.imag() * overlap.imag();
  // Between all but orthogonal neighbours, the phase would be rounding noise.
  scale(x, shared > 1e-8f ? overlap * (1 / std::sqrt(shared)) : 1.0f, dim, out);
}

void blend(const float* from, const float* to, float share, size_t dim, float* out) {
  for (size_t i = 0; i < 2 * dim; ++i) out[i] = from[i] + share * (to[i] - from[i]);
  normalize(out, dim);
}

// The antenna that the earlier streams use least. They cannot span it.
size_t least_used_antenna(const float* x, size_t earlier, size_t stream_step, size_t dim) {
  size_t best = 0;
  float least = 2;
  for (size_t antenna = 0; antenna < dim; ++antenna) {
    float used = 0;
    for (size_t back = 1; back <= earlier; ++back) {
      used += power(x - back * stream_step + 2 * antenna, 1);
    }
    if (used < least) least = used, best = antenna;
  }
  return best;
}

// Gram-Schmidt against the `earlier` vectors that lie `stream_step` apart before x.
void orthonormalize(float* x, size_t earlier, size_t stream_step, size_t dim) {
  const auto project_out = [&] {
    for (size_t back = earlier; back > 0; --back) {
      const float* other = x - back * stream_step;
      subtract(x, inner(other, x, dim), other, dim);
    }
    return power(x, dim);
  };
  const float left = project_out();
  if (left < 1e-8f) {  // coarse quantization made the streams alike: any free direction serves
    std::fill_n(x, 2 * dim, 0.0f);
    x[2 * least_used_antenna(x, earlier, stream_step, dim)] = 1;
    project_out();
  }
  if (left < 0.5f) project_out();  // again, for what cancellation left
  normalize(x, dim);
}

}  // namespace

void choose_sent(const uint8_t* ranks, size_t subcarriers, size_t grouping, uint8_t* sent) {
  std::fill_n(sent, subcarriers, 0);
  // The last stream chooses first, since what it sends, every earlier stream must send too.
  for (int rank = *std::max_element(ranks, ranks + subcarriers); rank > 0; --rank) {
    for (size_t k = 0; k < subcarriers;) {
      if (ranks[k] < rank) {
        ++k;
        continue;
      }
      sent[k] = uint8_t(std::max<int>(sent[k], rank));
      size_t next = k + 1;
      for (size_t ahead = k + 1; ahead < subcarriers && ahead <= k + grouping; ++ahead) {
        if (ranks[ahead] >= rank) next = ahead;
        if (sent[ahead]) break;
      }
      k = next;
    }
  }
}

void rebuild_precoders(const float* vectors, const uint8_t* ranks, const uint8_t* sent,
                       Extent extent, float* precoders) {
  const size_t dim = extent.antennas, stream_step = 2 * dim * extent.subcarriers;
  for (size_t stream = 0; stream < extent.streams; ++stream) {
    const auto at = [&](size_t k) { return precoders + stream * stream_step + 2 * dim * k; };
    const float* previous = nullptr;
    for (size_t k = 0, last = 0; k < extent.subcarriers; ++k) {
      if (sent[k] <= stream) {
        std::fill_n(at(k), 2 * dim, 0.0f);
        continue;
      }
      align(vectors, previous, dim, at(k));
      vectors += 2 * dim;
      for (size_t between = last + 1; previous && between < k; ++between) {
        if (ranks[between] <= stream) continue;
        blend(previous, at(k), float(between - last) / float(k - last), dim, at(between));
      }
      previous = at(k);
      last = k;
    }
    if (stream == 0) continue;
    previous = nullptr;
    for (size_t k = 0; k < extent.subcarriers; ++k) {
      if (ranks[k] <= stream) continue;
      orthonormalize(at(k), stream, stream_step, dim);
      align(at(k), previous, dim, at(k));
      previous = at(k);
    }
  }
}

}  // namespace cubesplit::report
