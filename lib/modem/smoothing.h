// Taking noise out of a channel estimate, which is smooth across carriers where noise is not.
#pragma once

#include "modem/numerology.h"

namespace cubesplit::modem {

struct Smoothing {
  double delay;  // of the channel's centre, in samples
  double power;  // of an entry of the channel, without the noise
  double error;  // the noise that is left in an entry
};

// Smooths (carrier, column) in place. Each entry has that noise power.
//
// With the mean delay taken out, each block of 52 carriers is expanded in orthogonal polynomials.
// Akaike's criterion picks the degree, and the terms that stay get Wiener's gains. Unlike a window
// on the impulse response, this does not leak at the band's edges, and so does no harm at any SNR.
Smoothing smooth(const Numerology& numerology, Complex* channel, int columns, double noise);

}  // namespace cubesplit::modem
