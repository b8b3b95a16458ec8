// Compiled once for each instruction set; see lib/CMakeLists.txt.
#include "quantizer/decode_lanes.h"
#include "quantizer/encode_lanes.h"

#ifndef CUBESPLIT_KERNEL
#define CUBESPLIT_KERNEL baseline_kernel
#endif

const cubesplit::Kernel cubesplit::CUBESPLIT_KERNEL = {kLanes, encode_block, decode_block};
