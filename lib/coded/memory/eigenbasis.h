// An approximate Karhunen-Loeve transform that both ends learn from the reports so far. A channel's
// paths keep their delays and angles for far longer than their phases, so it changes within a few
// dimensions of the rows, and of the columns.
#pragma once

#include "coded/memory/state.h"

namespace cubesplit::coded {

class Eigenbasis {
 public:
  // Adds the state's channel to its covariances, and finds their strongest directions.
  explicit Eigenbasis(StreamState& state);

  // The matrices may have more rows than the state had.
  void forward(FixedMatrix& matrix) const;
  void inverse(FixedMatrix& matrix) const;

  const std::vector<Householder>& mixing_rows() const { return mixing_rows_; }
  const std::vector<Householder>& mixing_columns() const { return mixing_columns_; }

 private:
  std::vector<Householder> mixing_rows_, mixing_columns_;
};

}  // namespace cubesplit::coded
