// Cheap stand-ins for quantizing, by which the encoder compares bases and finds its first step.
// `floor` is the power from which a coefficient is worth sending: about the step, squared.
#pragma once

#include "coded/body.h"
#include "coded/transform/matrix.h"

namespace cubesplit::coded {

// Bits plus the error's worth in bits. Less is better.
float rough_cost(const Matrix& coefficients, float floor);

// A goal for one stream: a number of bits or, if that is zero, a total squared error.
struct Share {
  double bits, error;
};

struct Waterline {
  float floor;
  double bits, error;
  double slope;  // of log bits (negated) or log error, against the log of the step
};

Waterline find_waterline(const Matrix& coefficients, Share share);

}  // namespace cubesplit::coded
