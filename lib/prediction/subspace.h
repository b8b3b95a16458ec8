// The delay subspace: the few shapes across frequency that all paths and frames are made of.
#pragma once

#include "prediction/window.h"

namespace cubesplit::prediction {

// The leading eigenvectors of the covariance between subcarriers, followed by one step of
// orthogonal iteration a frame. Wide channels are cut into bands, so the cost stays linear.
class Subspace {
 public:
  Subspace(int subcarriers, int paths);

  void forget();
  // Learns from the window's frames and coefficients, and then projects its frames anew.
  // `live` is one row: 1 on the subcarriers in use, else 0.
  void learn(Window& window, const Frame& live);

  void project(const Frame& frame, Coefficients& coefficients) const;
  // to = from - the frame that has these coefficients. They may be the same frame.
  void subtract(const Frame& from, const Coefficients& coefficients, Frame& to) const;

  // How many complex numbers of a frame each component holds.
  [[nodiscard]] const Doubles& dimensions() const { return dimensions_; }

 private:
  struct Band {
    int begin, end;  // in vectors
    std::array<float, kRank> energies;
  };

  void orthonormalize(Band& band, const Frame& live);

  int paths_;
  std::vector<Band> bands_;
  Frame basis_;                           // a row per component
  std::vector<Complexes> by_subcarrier_;  // its transpose
  Frame seeds_;                           // stand in for components that the channel lacks
  Doubles dimensions_;
};

}  // namespace cubesplit::prediction
