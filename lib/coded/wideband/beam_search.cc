#include "coded/wideband/beam_search.h"

#include <algorithm>
#include <numeric>

#include "coded/wideband/estimates.h"

namespace cubesplit::coded {
namespace {

constexpr float kAxisBits = 1.5;  // what an axis costs to name, on the scale of rough_cost

using Sizes = std::array<int, 3>;

// The strongest rows, as a matrix with a row per antenna.
Matrix strongest_rows(const Matrix& delays, float floor) {
  std::vector<std::pair<float, int>> rows;
  for (int row = 0; row < delays.rows; ++row)
    rows.emplace_back(-energy(delays[row], delays.quads), row);
  int count = std::min(delays.rows, delays.columns > 4 ? 8 : 4);
  std::partial_sort(rows.begin(), rows.begin() + count, rows.end());
  if (count > 4 && -rows[4].first < 4 * floor) count = 4;
  Matrix out(delays.columns, count);
  for (int i = 0; i < count; ++i)
    for (int column = 0; column < delays.columns; ++column)
      out.set(column, i, delays.at(rows[i].second, column));
  return out;
}

// The hint, a line, and the usual panels: two axes, or three of which one is the polarization.
std::vector<Sizes> geometries(int antennas, const std::vector<int>& hint) {
  std::vector<Sizes> all = {{antennas, 1, 1}};
  Sizes hinted = {1, 1, 1};
  int axes = 0, rest = antennas;
  for (int size : hint) {
    if (size < 1 || rest % size) break;
    rest /= size;
    if (size > 1) hinted[std::min(axes++, 2)] *= size;
  }
  if (rest == 1) {
    if (axes > 1) all.push_back(hinted);
    return all;
  }
  for (int first = 2; first < antennas; ++first) {
    if (antennas % first) continue;
    const int second = antennas / first;
    if (std::min(first, second) == 2 || std::max(first, second) <= 32)
      all.push_back({first, second, 1});
    if (second % 2 || second == 2 || std::max(first, second / 2) > 32) continue;
    all.push_back({2, first, second / 2});
    if (first > 2) all.push_back({first, second / 2, 2});
  }
  std::sort(all.begin(), all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

// Settles the axes one by one, the longest first. Returns the cost.
float choose_turns(Matrix sample, float floor, Beams& beams) {
  Sizes axes = {0, 1, 2};
  std::stable_sort(axes.begin(), axes.end(),
                   [&](int a, int b) { return beams.sizes[a] > beams.sizes[b]; });
  float least = rough_cost(sample, floor), side_bits = 0;
  Matrix trial, best;
  for (int axis : axes) {
    if (beams.sizes[axis] == 1) break;
    side_bits += kAxisBits;
    Fft fft(beams.sizes[axis]);
    Beams turned = beams;
    for (int turn = 0; turn < kTurns; ++turn) {
      turned.turns[axis] = turn;
      trial = sample;
      transform_axis(trial, turned, axis, fft, false);
      if (const float cost = rough_cost(trial, floor); cost < least) {
        least = cost;
        beams = turned;
        std::swap(best, trial);
      }
    }
    if (beams.turns[axis] != kPlain) std::swap(sample, best);
  }
  return least + side_bits;
}

}  // namespace

Beams choose_beams(const Matrix& delays, float floor, const std::vector<int>& hint) {
  Beams best = Beams::plain(delays.columns);
  if (delays.columns < 4) return best;
  const Matrix sample = strongest_rows(delays, floor);
  // A few antennas are seldom an array, and the pivots serve them as well.
  float least = rough_cost(sample, floor) * (delays.columns > 4 ? 1 : 0.9);
  for (const Sizes& sizes : geometries(delays.columns, hint)) {
    Beams beams = {sizes};
    if (const float cost = choose_turns(sample, floor, beams); cost < least)
      least = cost, best = beams;
  }
  return best;
}

}  // namespace cubesplit::coded
