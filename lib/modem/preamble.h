// From a detection to the exact timing, frequency offset and DC of a frame (17.3.3).
#pragma once

#include <optional>

#include "modem/equalizer.h"
#include "modem/frame_detector.h"

namespace cubesplit::modem {

struct Preamble {
  // Its start is early by part of the prefix, so that the echoes fall inside the FFT windows.
  Synchronization sync;
  int64_t start;  // by the strongest path
};

// The offset of the first of the two long training symbols.
inline int long_training_offset(const Numerology& numerology) { return 3 * numerology.fft_len(); }

// Nothing, if the long training is less alike its repetition than `threshold`.
std::optional<Preamble> synchronize(const Numerology& numerology, const SampleBuffer& buffer,
                                    const Training& long_training, const Detection& detection,
                                    double threshold);

}  // namespace cubesplit::modem
