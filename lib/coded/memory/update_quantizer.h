// Quantizes one stream against its base, at any step.
#pragma once

#include "coded/memory/residual.h"
#include "coded/memory/update.h"
#include "coded/wideband/estimates.h"

namespace cubesplit::coded {

class UpdateQuantizer {
 public:
  // Starts with the update that an empty body stands for.
  UpdateQuantizer(const Complex* vectors, const Stream& stream, const StreamState& base,
                  int distance, int most_rows);
  UpdateQuantizer(const UpdateQuantizer&) = delete;  // the context points to the tracker

  // Settles all but the rows and levels, and estimates their cost. It comes before quantize().
  Waterline prepare(Share share, const Network& network);
  // `wanted` is the log2 of a step. With `coarsely`, the step that is sent moves seldom and by
  // kCoarseStepMove. Of the values that stand out, only the largest `share` is sent.
  void quantize(double wanted, bool coarsely, double share);
  void write(Writer& writer);
  // The sum of the vectors' distortions.
  double error();

  size_t coefficients() const { return tracker_.prediction().values.size(); }
  // The log2 of the base's step.
  double last_step() const;

 private:
  float step_size(int index) const;
  void choose_gains();
  int choose_rows(float step) const;
  void keep_largest(double share);
  void search_levels(float step, float multiplier, double share);
  void drop_empty_rows();
  void send_no_levels();

  Tracker tracker_;
  Residual residual_;
  Update update_;
  int most_rows_, held_index_;
  std::optional<UpdateContext> context_;
  TrellisSearch trellis_;
  std::vector<Target> targets_;
};

}  // namespace cubesplit::coded
