// The graph on the terminals that the walks add up to, and a solver that follows it.
//
// Invariant: a pair's conductance is that of the graph's own edges between two terminals, which is
// exact, plus the sum of its samples. It is exactly 0 when it has neither.
#pragma once

#include <optional>
#include <vector>

#include "electrical/iterative/solver.hpp"

namespace wyedelta::walks {

class SampledGraph {
 public:
  void add_node() { pairs_.add_vertex(); }
  void set_direct(Vertex a, Vertex b, double conductance);
  void add_sample(Vertex a, Vertex b, double conductance);
  void remove_sample(Vertex a, Vertex b, double conductance);

  // Whether removals have cancelled most digits of a sum. Then clear the samples and add them anew.
  bool cancelled() const { return cancelled_; }
  void clear_samples();

  std::vector<WeightedEdge> edges() const;  // by slot; some are 0
  iterative::Solver& solver();

 private:
  struct Tally {
    double direct = 0, sampled = 0, peak = 0;
    std::int32_t samples = 0;
    bool changed = false;  // since the solver last heard
  };

  Tally& change(Vertex a, Vertex b);
  WeightedEdge edge(Slot slot) const;

  DynamicGraph pairs_;
  std::vector<Tally> tallies_;
  std::vector<Slot> changed_;
  bool cancelled_ = false;
  std::optional<iterative::Solver> solver_;
};

}  // namespace wyedelta::walks
