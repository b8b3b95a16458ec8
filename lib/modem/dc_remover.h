// Takes the DC offset of a direct-conversion receiver off a stream of samples.
//
// A high-pass filter would ring after each frame, and to a Schmidl and Cox detector that ringing is
// a preamble. So the means of the last cells are averaged by inverse variance: the gaps between
// frames then give the offset as well as the noise allows. Samples with no offset pass unchanged.
#pragma once

#include <array>
#include <complex>
#include <cstddef>

namespace cubesplit::modem {

class DcRemover {
 public:
  // `cell` is in samples, and about one OFDM symbol.
  explicit DcRemover(size_t cell);

  // Subtracts from each sample the offset that the whole cells before it show, so the result does
  // not depend on how the stream is cut.
  void apply(const std::complex<float>* in, std::complex<float>* out, size_t count);

 private:
  // More cells would follow a change of the offset later. Fewer might hold no gap, as a frame of
  // the stock transmitter has up to 51 symbols.
  static constexpr size_t window = 128;

  void close_cell();

  size_t cell_;
  size_t filled_ = 0;
  std::complex<double> sum_;
  double energy_ = 0;
  std::array<double, window> weights_{};
  std::array<std::complex<double>, window> weighted_means_{};
  size_t oldest_ = 0;
  std::complex<float> offset_;
};

}  // namespace cubesplit::modem
