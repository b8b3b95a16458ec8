// The first symbol of every body.
#pragma once

#include "coded/body.h"

namespace cubesplit::coded {

// kLaterMode is any that the range coder does not go on from.
enum Mode : uint32_t { kSpectrumMode, kCellMode, kDelayedMode, kUpdateMode, kLaterMode };

template <class Coder>
Mode code_mode(Coder& coder, Syntax syntax, Mode mode) {
  static constexpr uint32_t kEdges[][6] = {
      {0, 47, 63, 63, 63, 64}, {0, 25, 41, 44, 44, 64}, {0, 4, 5, 6, 63, 64}};
  return Mode(coder.choice(kEdges[syntax], mode));
}

}  // namespace cubesplit::coded
