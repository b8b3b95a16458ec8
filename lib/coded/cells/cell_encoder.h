// The encoder of the cell mode, rate control included.
#pragma once

#include "coded/body.h"

namespace cubesplit::coded {

Body encode_cells(const Complex* vectors, size_t count, int antennas, Goal goal,
                  Syntax syntax = kVersion1);

}  // namespace cubesplit::coded
