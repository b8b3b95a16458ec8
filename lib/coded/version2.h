// Version 2 of the wideband bodies: docs/formats/wideband2-spec.md.
// The layouts here lack an implied last stream.
#pragma once

#include "coded/memory/update.h"

namespace cubesplit::coded {

// What goes into and comes out of a report that later ones may build on.
struct Memory {
  State base;  // without streams if the report stands alone
  int distance = 0;
  State next = {};
  // Other than these only for fitting the probability model.
  const Network* network = &update_network();
  std::vector<Sample>* samples = nullptr;

  Syntax syntax() const { return base.streams.empty() ? kAlone : kOnBase; }
};

// `memory` is null for a report that none will build on.
Body encode_version2(const Complex* vectors, const Layout& layout, Goal goal,
                     const std::vector<int>& array, Memory* memory);

// `vectors` may be null, if only the next state is wanted.
void decode_version2(const uint8_t* body, size_t size, const Layout& layout, Complex* vectors,
                     Memory* memory);

}  // namespace cubesplit::coded
