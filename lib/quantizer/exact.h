// The quantizers in double precision, a vector at a time, for all that the kernels leave.
#pragma once

#include "quantizer/mesh.h"

namespace cubesplit {

// `vector` is used up, and is followed by as much room again. False if it is not finite.
bool encode_exactly(const Mesh& mesh, double* vector, uint8_t* packed);

// False if the cell does not exist.
bool decode_exactly(const Mesh& mesh, const uint8_t* packed, double* vector);

}  // namespace cubesplit
