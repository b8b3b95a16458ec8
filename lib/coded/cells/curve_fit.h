// The encoder's choice of the curve for the levels of a report in the cell mode.
#pragma once

#include "coded/cells/cells.h"

namespace cubesplit::coded {

// Sets `curve`, starting from the one it has, and `in_disc`.
void fit_curve(Cells& report);

}  // namespace cubesplit::coded
