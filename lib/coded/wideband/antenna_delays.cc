#include "coded/wideband/antenna_delays.h"

#include <algorithm>
#include <cmath>

#include "coded/transform/matrix.h"

namespace cubesplit::coded {
namespace {

// `sign` is -1 to delay the antennas, and 1 to advance them.
void shift(Complex* vectors, const Layout& layout, const AntennaDelays& delays, int sign) {
  const int first = layout.positions[0], span = layout.span();
  for (size_t antenna = 0; antenna < delays.size(); ++antenna) {
    if (delays[antenna] == 0) continue;
    const double slope = 2 * M_PI * sign * delays[antenna] / (kDelayOversampling * span);
    const std::complex<double> next = std::polar(1.0, slope);
    std::complex<double> phase = 1;
    int at = first;
    for (size_t i = 0; i < layout.vectors(); ++i) {
      // Short hops by multiplication, which is far quicker than a sine.
      const int position = layout.positions[i];
      if (position < at || position > at + 16) {
        at = position;
        phase = std::polar(1.0, slope * (at - first));
      }
      for (; at < position; ++at) phase = times(phase, next);
      Complex& value = vectors[i * layout.antennas + antenna];
      value = times(value, Complex(phase));
    }
  }
}

}  // namespace

template <class Coder>
void code_delays(Coder& coder, int antennas, AntennaDelays& delays) {
  constexpr int kResolutions = 6, kLengths = bit_length(kLongestDelay);
  int all = kDelayOversampling, most = 0;
  for (const int delay : delays) {
    all |= delay;
    most = std::max(most, delay);
  }
  const int unit = 1 << coder.uniform(kResolutions, __builtin_ctz(all));
  const int least = 1 << coder.uniform(kLengths, bit_length(most / unit) - 1);
  const int longest = least + int(coder.uniform(least, most / unit - least));
  // Two antennas are named as the earliest and the latest, and the others lie between them.
  const auto place_of = [&](int delay) {
    return int(std::find(delays.begin(), delays.end(), delay) - delays.begin());
  };
  const int earliest = int(coder.uniform(antennas, place_of(0)));
  int latest = int(coder.uniform(antennas - 1, place_of(most) - (place_of(most) > earliest)));
  latest += latest >= earliest;
  delays.resize(antennas);
  delays[latest] = unit * longest;
  for (int antenna = 0; antenna < antennas; ++antenna) {
    if (antenna != earliest && antenna != latest)
      delays[antenna] = unit * int(coder.uniform(longest + 1, delays[antenna] / unit));
  }
}

template void code_delays(Writer&, int, AntennaDelays&);
template void code_delays(Reader&, int, AntennaDelays&);

void add_delays(Complex* vectors, const Layout& layout, const AntennaDelays& delays) {
  shift(vectors, layout, delays, -1);
}

std::vector<Complex> without_delays(const Complex* vectors, const Layout& layout,
                                    const AntennaDelays& delays) {
  std::vector<Complex> aligned(vectors, vectors + layout.vectors() * layout.antennas);
  shift(aligned.data(), layout, delays, 1);
  return aligned;
}

}  // namespace cubesplit::coded
