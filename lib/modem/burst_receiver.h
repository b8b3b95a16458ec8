// Decodes the streams of a burst whose timing and frequency are known.
#pragma once

#include <vector>

#include "modem/demodulator.h"

namespace cubesplit::modem {

struct ReceivedStream {
  int stream, rate;
  Payload payload;
  double power;  // on a carrier of the mean antenna
};

// The streams that are there, of a burst that has at most `symbols`, both trainings included.
// Stream s has the pilot offset first_pilot_offset + s.
std::vector<ReceivedStream> receive_burst(const FrontEnd& front_end, const Training& training,
                                          int symbols, int first_pilot_offset);

}  // namespace cubesplit::modem
