// The encoder's first look at a stream: its beams and its free gains, all by estimates.
#pragma once

#include "coded/wideband/estimates.h"
#include "coded/wideband/gauge.h"
#include "coded/wideband/spectrum.h"

namespace cubesplit::coded {

class Analysis {
 public:
  // Quick: enough to tell whether the spectrum mode is worth trying.
  Analysis(const Complex* vectors, const Stream& stream, Share share,
           const std::vector<int>& array);

  // The slow part, to be called once: the cosine or the Fourier basis, or both if it is close.
  std::vector<Gauge> candidates();

  const Stream& stream() const { return stream_; }
  const Beams& beams() const { return beams_; }
  const Waterline& waterline() const { return line_; }

 private:
  float cost(const Gauge& gauge) const { return rough_cost(gauge.delays(), line_.floor); }
  // Runs the rounds from `first` up to `last`, of `all`.
  void sparsify(Gauge& gauge, int first, int last, int all) const;

  Stream stream_;
  Share share_;
  Gauge gauge_;
  Waterline line_;
  Beams beams_;
};

}  // namespace cubesplit::coded
