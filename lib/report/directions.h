// The encoder's loops over a channel estimate.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cubesplit::report {

// Writes conj(h) / |h| for each row that `used` marks, one after another, and returns how many.
// Clears the mark of a row that is zero or not finite.
template <class Real>
size_t matched_directions(const Real* channel, size_t rows, size_t dim, uint8_t* used, float* out);

// The mean of 1 - |x^H y|^2 over pairs of rows, taken at unit length.
double mean_distortion(const float* x, const float* y, size_t rows, size_t dim);

}  // namespace cubesplit::report
