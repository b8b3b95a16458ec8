#include "coded/wideband/network.h"

#include "coded/priors.h"

namespace cubesplit::coded {

Network::Network(const std::vector<int16_t>& all_weights) {
  const auto too_large = [](int weight) { return std::abs(weight) > kMostWeight; };
  if (all_weights.size() != kWeightCount ||
      std::any_of(all_weights.begin(), all_weights.end(), too_large))
    throw std::invalid_argument("these are not the weights of a network");
  const int16_t* weights = all_weights.data();
  for (int i = 0; i < kInputs; ++i)
    for (int j = 0; j < kHidden; ++j) first_[i / 2][j / 4][j % 4 * 2 + i % 2] = *weights++;
  for (int j = 0; j < kHidden; ++j)
    for (int k = 0; k < kOutputs; ++k) second_[k / 4][j / 2][k % 4 * 2 + j % 2] = *weights++;
  for (int k = 0; k < kOutputs; ++k) biases_[k / 4][k % 4] = *weights++ * 256;
}

const Network& Network::get() {
  static_assert(sizeof kNetworkWeights == kWeightCount * sizeof(int16_t));
  static const Network network({std::begin(kNetworkWeights), std::end(kNetworkWeights)});
  return network;
}

}  // namespace cubesplit::coded
