#include "coded/wideband/analysis.h"

#include "coded/wideband/beam_search.h"

namespace cubesplit::coded {

Analysis::Analysis(const Complex* vectors, const Stream& stream, Share share,
                   const std::vector<int>& array)
    : stream_(stream),
      share_(share),
      gauge_(std::make_shared<Matrix>(stream.count, stream.antennas, vectors),
             grid_slots(stream.positions, stream.count)),
      line_(find_waterline(gauge_.delays(), share)),
      beams_(choose_beams(gauge_.delays(), line_.floor, array)) {
  if (!beams_.any()) return;
  gauge_.restart(std::make_shared<Matrix>(to_beams(gauge_.vectors(), beams_)));
  line_ = find_waterline(gauge_.delays(), share);
}

void Analysis::sparsify(Gauge& gauge, int first, int last, int all) const {
  // Gains of unequal size pay only where the error is small.
  const float freedom = std::clamp(0.2 - 0.1 * std::log2(line_.error / stream_.count), 0.0, 0.92);
  // Early rounds keep only the strongest paths, which moves the gains much faster.
  const double start = std::sqrt(std::max(1.0, 0.01 * stream_.count / line_.floor));
  for (int round = first; round < last; ++round)
    gauge.sparsify(line_.floor * std::pow(start, 1 - (round + 1.0) / all), freedom);
}

std::vector<Gauge> Analysis::candidates() {
  constexpr float kHopeless = 1.25f, kClose = 1.1f;  // ratios of cost
  // The gains matter most with few antennas and many subcarriers. The widest
  // bands get fewer rounds again, which holds their time to n log n.
  const int most = std::clamp(6144 / stream_.count, 3, 7);
  const int third = stream_.antennas > 8 ? 2 : std::clamp(stream_.count / 64 + 1, 2, most);
  Gauge other = gauge_;
  other.follow_strongest_path();
  std::vector<Gauge> both;
  both.reserve(2);
  both.push_back(cost(other) < cost(gauge_) ? other : gauge_);
  other.use_fourier();
  gauge_.use_fourier();
  both.push_back(std::move(cost(other) < cost(gauge_) ? other : gauge_));

  // The estimate misses how much the Fourier basis leaks once the error is small.
  const float fourier_handicap = line_.error < 0.05 * stream_.count ? 1.05f : 1;
  const auto drop_worse = [&](float limit) {
    if (both.size() < 2) return;
    const float ratio = cost(both[1]) * fourier_handicap / cost(both[0]);
    if (ratio > limit || 1 / ratio > limit) both.erase(both.begin() + (ratio > 1));
  };
  drop_worse(kHopeless);
  for (Gauge& gauge : both) sparsify(gauge, 0, third, 3 * third);
  // Real tries of both take time, and a long body gains little from them.
  drop_worse(line_.bits > (80 + stream_.count / 4) * stream_.antennas ? 1 : kClose);
  const int all = third * (both.size() > 1 ? 2 : 3);
  for (Gauge& gauge : both) sparsify(gauge, third, all, all);
  line_ = find_waterline(both[0].delays(), share_);
  return both;
}

}  // namespace cubesplit::coded
