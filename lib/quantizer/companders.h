// The paper's companders and their inverses, as the tables and polynomials that kernels use.
#pragma once

#include "quantizer/mesh.h"

namespace cubesplit {

// The Gaussian CDF for Scheme 2, the arctangent law for the others.
double compand(Scheme scheme, double x);

// Both are built on first use and live for good.
const Grid& grid_for(Scheme scheme, int width);
const Compander& compander_for(Scheme scheme);

}  // namespace cubesplit
