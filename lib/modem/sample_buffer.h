// The received samples that are still needed, numbered from the first that ever came.
#pragma once

#include <cstdint>
#include <vector>

#include "modem/workspace.h"

namespace cubesplit::modem {

class SampleBuffer {
 public:
  explicit SampleBuffer(int antennas);
  SampleBuffer(const SampleBuffer&) = delete;
  SampleBuffer& operator=(const SampleBuffer&) = delete;

  [[nodiscard]] int antennas() const { return antennas_; }
  [[nodiscard]] int64_t begin() const { return begin_; }
  [[nodiscard]] int64_t end() const { return end_; }
  [[nodiscard]] int64_t invalid() const { return invalid_; }
  [[nodiscard]] int64_t saturated() const { return saturated_; }
  // Samples (sample, antenna) from `position` on, which must be held.
  [[nodiscard]] const Complex* at(int64_t position) const {
    return samples_ + (position - stored_from_) * antennas_;
  }

  // Samples that are NaN, infinite or absurdly large become zero, and are counted.
  void append(const Complex* samples, int64_t count);
  // Forgets what is held, and lets `count` samples pass unseen.
  void skip(int64_t count);
  void discard_before(int64_t position);
  // What is not held reads as zero.
  void copy(int64_t position, int64_t count, Complex* to) const;
  void prefetch(int64_t position, int64_t count) const;
  [[nodiscard]] std::vector<Complex> mean(int64_t position, int64_t count) const;

 private:
  void inspect(Complex* samples, int64_t count, float peak);

  int antennas_;
  int64_t stored_from_ = 0, begin_ = 0, end_ = 0, invalid_ = 0, saturated_ = 0;
  int64_t capacity_;  // samples
  Scratch<Complex> memory_;
  Complex* samples_;
};

}  // namespace cubesplit::modem
