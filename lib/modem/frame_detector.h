// Finds short training fields by their period of 16 samples, on all antennas together.
#pragma once

#include <complex>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "modem/numerology.h"
#include "modem/sample_buffer.h"

namespace cubesplit::modem {

struct Detection {
  int64_t start;      // within about half an FFT
  double frequency;   // cycles per sample
  double similarity;  // of one period to the next: SNR / (1 + SNR)
};

class FrameDetector {
 public:
  FrameDetector(const Numerology& numerology, int antennas);

  [[nodiscard]] double threshold() const { return threshold_; }
  // No later detection needs a sample before this one.
  [[nodiscard]] int64_t oldest_needed() const;
  // Goes through the buffer's new samples.
  void scan(const SampleBuffer& buffer, std::deque<Detection>& found);
  // Forgets the past, and goes on from this sample.
  void restart(int64_t position);

 private:
  struct Sums {
    std::complex<double> correlation;
    double energy = 0;
  };

  void step(const Sums& cell, std::deque<Detection>& found);

  size_t window_;  // cells of the field that have another before them
  double threshold_;
  int64_t position_ = 0;
  std::vector<Sums> cells_;  // a ring
  size_t newest_ = 0;
  Sums sums_;
  std::optional<Detection> peak_;
  double peak_power_ = 0;
  size_t peak_age_ = 0;
};

}  // namespace cubesplit::modem
