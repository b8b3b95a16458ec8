#include "coded/cells/cells.h"

#include "coded/dispatch.h"
#include "coded/priors.h"

namespace cubesplit::coded {

int Cells::usual_scale() const {
  return kIsotropicScales[bit_length(antennas - 1) - 1] + 8 * step_index / notches();
}

ImaginaryCurves::ImaginaryCurves(Curve curve, bool in_disc) : shift_(curve.shift()) {
  if (in_disc)
    across_disc(curve, curves_, kLargest + 1);
  else
    std::fill_n(curves_, kLargest + 1, curve);
}

template <class Coder>
void code_cells(Coder& coder, Cells& report) {
  static constexpr uint32_t kHasLevels[] = {0, 1, 16};
  report.has_levels = coder.choice(kHasLevels, report.has_levels);
  for (uint16_t& cell : report.cells) cell = coder.uniform(report.antennas, cell);
  if (!report.has_levels) return;
  report.step_index = coder.uniform(kStepOctaves * report.notches(), report.step_index);
  report.curve.shape = coder.uniform(kShapes, report.curve.shape);
  const int offset = report.curve.scale - report.usual_scale();
  const int folded = code_golomb(coder, offset > 0 ? 2 * offset - 1 : -2 * offset);
  const int scale = report.usual_scale() + zigzag(folded);
  if (scale < 0 || scale >= kScales) throw BadBody("the body's scale is out of range");
  report.curve.scale = scale;

  if (report.curve.shape > kBellShape) report.in_disc = coder.uniform(2, report.in_disc);

  const LevelTables& tables = LevelTables::get();
  const Curves curves = {{report.curve, report.curve}};
  const ImaginaryCurves imaginary(report.curve, report.in_disc);
  run_fastest([&] {
    TrellisState state;
    for (size_t i = 0; i < report.levels.size(); i += 2) {
      int32_t* pair = &report.levels[i];
      pair[0] = code_level(coder, tables, state, curves, pair[0]);
      const Curve across = imaginary.after(pair[0]);
      pair[1] = code_level(coder, tables, state, {{across, across}}, pair[1]);
    }
  });
}

template void code_cells(Writer&, Cells&);
template void code_cells(Reader&, Cells&);

size_t least_cell_bytes(size_t count, int antennas) {
  return size_t((6.01 + count * (std::log2(antennas) + 1e-6)) / 8) + 1;
}

// The inverse of the stereographic projection u = x / (1 + x[cell]).
void rebuild(const Cells& report, Complex* vectors) {
  const double step = report.step();
  const int32_t* levels = report.levels.data();
  for (int cell : report.cells) {
    double square = 0;
    for (size_t i = 0; i < report.width(); ++i) square += double(levels[i]) * levels[i];
    square *= step * step;
    const double gain = 2 * step / (1 + square);
    for (int i = 0; i < report.antennas - 1; ++i, levels += 2)
      vectors[i + (i >= cell)] = Complex(gain * levels[0], gain * levels[1]);
    vectors[cell] = (1 - square) / (1 + square);
    vectors += report.antennas;
  }
}

}  // namespace cubesplit::coded
