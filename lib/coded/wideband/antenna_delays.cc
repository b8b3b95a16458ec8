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
  constexpr int kUnits = 4, kLimits = 24;
  int all = 1 << (kUnits - 1), most = 0;
  for (const int delay : delays) {
    all |= delay;
    most = std::max(most, delay);
  }
  const int unit = 1 << coder.uniform(kUnits, __builtin_ctz(all));
  // The limits are 2, 3, 4, 6, 8, 12, ...
  const auto limit_of = [](int index) { return (2 + index % 2) << index / 2; };
  int index = 0;
  while (limit_of(index) <= most / unit) ++index;
  const int limit = limit_of(int(coder.uniform(kLimits, index)));
  // Neighbours often share a delay: those of one panel, or all but one with a longer cable.
  int changes = 0;
  for (size_t i = 1; i < delays.size(); ++i) changes += delays[i] != delays[i - 1];
  const bool in_runs = antennas > 4 && coder.uniform(2, 2 * changes < antennas);
  // Otherwise the earliest antenna is named, which costs less than its delay of zero.
  const auto zero = uint32_t(std::find(delays.begin(), delays.end(), 0) - delays.begin());
  const int earliest = in_runs ? -1 : int(coder.uniform(antennas, zero));
  delays.resize(antennas);
  uint32_t same = 2, all_so_far = 3;
  for (int antenna = 0; antenna < antennas; ++antenna) {
    if (antenna == earliest) continue;
    if (in_runs && antenna > 0) {
      const bool changed =
          coder.choice({0, same, all_so_far}, delays[antenna] != delays[antenna - 1]);
      same += !changed;
      ++all_so_far;
      if (!changed) {
        delays[antenna] = delays[antenna - 1];
        continue;
      }
    }
    delays[antenna] = unit * int(coder.uniform(limit, delays[antenna] / unit));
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
