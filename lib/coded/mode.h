// The first symbol of every body.
#pragma once

#include "coded/entropy/range_coder.h"

namespace cubesplit::coded {

enum Mode : uint32_t { kSpectrumMode, kCellMode, kLaterMode };

template <class Coder>
Mode code_mode(Coder& coder, Mode mode) {
  static constexpr uint32_t kEdges[] = {0, 47, 63, 64};
  return Mode(coder.choice(kEdges, mode));
}

}  // namespace cubesplit::coded
