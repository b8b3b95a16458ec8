// How each component fades in time: a Gaussian process, fitted by maximum likelihood.
#pragma once

#include "prediction/window.h"

namespace cubesplit::prediction {

// The Wiener filter for one instant.
struct Filter {
  Series<Doubles> weights;
  Doubles power;  // of the channel
  Doubles error;  // of the output about the channel
  Doubles noise;  // of an estimate about the channel
};

// A component is the sum of a steady part, a part that fades with a band-limited Doppler spectrum,
// and white noise. Each has its own three powers; the greatest Doppler shift is common to all.
class FadingModel {
 public:
  // A first guess from two frames.
  void start(const Window& window, const Square<Doubles>& gram, const Doubles& dimensions);
  // Inverts the covariance between the window's frames.
  void condition(const Window& window);
  // One step towards the parameters that best explain the frames' real inner products.
  void learn(const Window& window, const Square<Doubles>& gram, const Doubles& dimensions);

  [[nodiscard]] Filter filter(const Window& window, double time) const;
  [[nodiscard]] const Square<Doubles>& precision() const { return precision_; }
  // Seconds. Further on, a forecast would only fade away.
  [[nodiscard]] double reach() const;
  // For `Window::push`: averaging over so long a time errs about as much as the noise does.
  [[nodiscard]] double harmless_blur() const;

 private:
  struct Parameters {
    Doubles steady, fading, noise;
    double doppler = 0;  // radians a second
  };

  // A power is the energy that it explains over its degrees of freedom (MacKay's fixed point),
  // both summed over recent frames.
  struct Evidence {
    Doubles energy, freedom;

    Doubles add(const Doubles& power, const Doubles& seen, const Doubles& expected, double memory);
  };

  template <class Wide>
  void learn_doppler(const Window& window, const Square<Doubles>& scatter,
                     const Doubles& dimensions, Wide wide);
  // Takes the powers found, within limits. `powers` are the components' own, in the window.
  void adopt(const Parameters& found, const Doubles& powers);

  Parameters fitted_;
  Parameters conditioned_;  // those that `precision_` was made with
  Square<double> correlation_{};
  Square<double> by_log_doppler_{};  // its derivative
  Square<Doubles> precision_;
  Evidence steady_, fading_, noise_;
  double steps_ = 0;
};

}  // namespace cubesplit::prediction
