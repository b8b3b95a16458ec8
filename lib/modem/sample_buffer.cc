#include "modem/sample_buffer.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "modem/numerology.h"

namespace cubesplit::modem {
namespace {

constexpr int64_t kAlignedSamples = 8;  // a sample whose number is a multiple begins a cache line
constexpr int64_t kFirstCapacity = 4096;
constexpr int64_t kInspected = 512;      // samples that are inspected together
constexpr float kLargestValid = 1e9F;    // sums of squares stay far inside a float's range
constexpr float kLeastFullScale = 0.5F;  // below it, equal peaks are only coarse quantization

}  // namespace

SampleBuffer::SampleBuffer(int antennas) : antennas_(antennas), capacity_(kFirstCapacity) {
  if (antennas < 1 || antennas > kMostAntennas) throw std::invalid_argument("antennas");
  samples_ = memory_.take(capacity_ * antennas);
}

void SampleBuffer::append(const Complex* samples, int64_t count) {
  const int64_t keep_from = begin_ - begin_ % kAlignedSamples, needed = end_ + count - keep_from;
  if (needed > capacity_) {
    Scratch<Complex> larger;
    capacity_ = needed + needed / 2;
    Complex* const samples_to = larger.take(capacity_ * antennas_);
    std::copy(at(begin_), at(end_), samples_to + (begin_ - keep_from) * antennas_);
    memory_ = std::move(larger);
    samples_ = samples_to;
    stored_from_ = keep_from;
  } else if (end_ + count - stored_from_ > capacity_ ||
             keep_from - stored_from_ > 2 * (end_ - begin_)) {
    std::copy(at(begin_), at(end_), samples_ + (begin_ - keep_from) * antennas_);
    stored_from_ = keep_from;
  }
  for (int64_t done = 0; done < count; done += kInspected) {
    const int64_t length = std::min(kInspected, count - done);
    Complex* const to = samples_ + (end_ - stored_from_) * antennas_;
    const int32_t peak = kernel().copy_with_peak(floats(samples + done * antennas_),
                                                 2 * length * antennas_, floats(to));
    inspect(to, length, __builtin_bit_cast(float, peak));
    end_ += length;
  }
}

void SampleBuffer::inspect(Complex* samples, int64_t count, float peak) {
  float* const parts = floats(samples);
  const int64_t per_sample = int64_t{2} * antennas_;
  if (!(peak <= kLargestValid)) {
    const auto valid = [](float part) { return std::abs(part) <= kLargestValid; };
    for (float* sample = parts; sample < parts + count * per_sample; sample += per_sample) {
      if (std::all_of(sample, sample + per_sample, valid)) continue;
      std::replace_if(
          sample, sample + per_sample, [&](float part) { return !valid(part); }, 0.0F);
      ++invalid_;
    }
  } else if (peak >= kLeastFullScale) {
    // A converter that clips gives the same largest value again and again. A look at the first
    // parts is enough to tell.
    const int looked_at = static_cast<int>(std::min<int64_t>(count * per_sample, 256));
    int clipped = 0;
    for (int i = 0; i < looked_at; ++i) clipped += std::abs(parts[i]) >= 0.9999F * peak ? 1 : 0;
    if (clipped > 32) saturated_ += count;
  }
}

void SampleBuffer::skip(int64_t count) {
  begin_ = end_ += count;
  stored_from_ = begin_ - begin_ % kAlignedSamples;
}

void SampleBuffer::discard_before(int64_t position) { begin_ = std::clamp(position, begin_, end_); }

void SampleBuffer::copy(int64_t position, int64_t count, Complex* to) const {
  const int64_t first = std::max(position, begin_), last = std::min(position + count, end_);
  if (last - first < count) std::fill_n(to, count * antennas_, Complex{});
  if (first < last) std::copy(at(first), at(last), to + (first - position) * antennas_);
}

void SampleBuffer::prefetch(int64_t position, int64_t count) const {
  if (position < begin_ || position + count > end_) return;
  for (int64_t i = 0; i < count * antennas_; i += kAlignedSamples)
    __builtin_prefetch(at(position) + i, 0, 2);
}

std::vector<Complex> SampleBuffer::mean(int64_t position, int64_t count) const {
  constexpr int64_t kTogether = 16;  // samples added side by side, for the vectorizer
  const int64_t first = std::clamp(position, begin_, end_);
  const int64_t groups = (std::min(position + count, end_) - first) / kTogether;
  std::vector<Complex> sums(kTogether * antennas_), means(antennas_);
  float* const sum = floats(sums.data());
  const size_t width = 2 * sums.size();
  for (int64_t group = 0; group < groups; ++group) {
    const float* const parts = floats(at(first + group * kTogether));
#pragma omp simd
    for (size_t i = 0; i < width; ++i) sum[i] += parts[i];
  }
  for (size_t i = 0; i < sums.size() && groups > 0; ++i) {
    means[i % antennas_] += sums[i] / static_cast<float>(groups * kTogether);
  }
  return means;
}

}  // namespace cubesplit::modem
