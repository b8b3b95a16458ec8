#include "coded/wideband/estimates.h"

#include <algorithm>

namespace cubesplit::coded {

float rough_cost(const Matrix& coefficients, float floor) {
  // Small coefficients are dearer than theory says, since their places must be sent too.
  constexpr float kKnee = 1.5;
  const float gain = 1 / (kKnee * floor);
  F32 total = {};
  for (const Quad& quad : coefficients.data) total += rough_log2(1 + quad.norm() * gain);
  return kKnee * sum(total);
}

Waterline find_waterline(const Matrix& coefficients, Share share) {
  // Powers by half octave, from 2^kLowest up.
  constexpr int kLowest = -36, kBins = 2 * (16 - kLowest);
  float counts[kBins] = {}, powers[kBins] = {};
  for (const Quad& quad : coefficients.data) {
    const F32 power = quad.norm();
    const I32 bins =
        lesser(greater((I32(power) >> 22) - 2 * (127 + kLowest), I32{}), I32{} + kBins - 1);
    for (int lane = 0; lane < 4; ++lane) counts[bins[lane]] += 1, powers[bins[lane]] += power[lane];
  }
  double below[kBins + 1] = {};
  for (int bin = 0; bin < kBins; ++bin) below[bin + 1] = below[bin] + powers[bin];
  // Lowers the floor bin by bin. A coefficient is sent once it passes the floor, and then gains
  // a bit with each octave. Error along the vector itself does no harm.
  constexpr double kFirstBits = 2.95, kShapeBits = 16;
  const double harmful = 1 - 0.5 / coefficients.columns;
  Waterline lines[kBins];
  double sent = 0, bits = kShapeBits, floor = 0x1p16 * 0.7;
  const auto short_of = [&](const Waterline& line) {
    return share.bits ? share.bits / line.bits : line.error / share.error;
  };
  int bin = kBins - 1;
  for (;; --bin) {
    floor *= std::sqrt(0.5);
    bits += sent / 2 + counts[bin] * kFirstBits;
    sent += counts[bin];
    lines[bin] = {float(floor), bits, harmful * (below[bin] + sent * floor / 2) + 1e-30, 0};
    if (bin == 0 || (bin < kBins - 3 && sent > 0 && short_of(lines[bin]) <= 1)) break;
  }
  Waterline line = lines[bin];
  const double past = std::log2(short_of(line)), before = std::log2(short_of(lines[bin + 1]));
  if (past < 0 && before > 0) line.floor *= std::exp2(0.5 * past / (past - before));
  line.slope =
      std::clamp((std::log2(short_of(lines[bin + 3])) - past) / 0.75, share.bits ? 0.05 : 0.4, 2.0);
  return line;
}

}  // namespace cubesplit::coded
