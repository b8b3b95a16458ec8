// Compiled once for each instruction set; see lib/CMakeLists.txt.
#include "modem/kernel.h"

#include "modem/lanes/detect.h"
#include "modem/lanes/receive.h"
#include "modem/lanes/transmit.h"
#include "modem/lanes/viterbi.h"

#ifndef CUBESPLIT_KERNEL
#define CUBESPLIT_KERNEL baseline_kernel
#endif

namespace cubesplit::modem {

const Kernel CUBESPLIT_KERNEL = {kRegisterLanes, map,    precode,   synthesize,    analyse, fft,
                                 combine,        decode, correlate, copy_with_peak};

}  // namespace cubesplit::modem
