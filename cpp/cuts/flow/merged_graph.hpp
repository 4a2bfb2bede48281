// A multigraph with the edges of each pair merged into one link, whose weight is their sum.
//
// Invariant: that sum is the root of a binary tree over the present weights. Nothing is ever
// subtracted, so a heavy edge that goes leaves no rounding behind.
#pragma once

#include <unordered_map>
#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta::flow {

class MergedGraph {
 public:
  explicit MergedGraph(const DynamicGraph& graph);

  const DynamicGraph& links() const { return links_; }
  void add_vertex() { links_.add_vertex(); }
  void remove_last_vertex() { links_.remove_last_vertex(); }
  // Each follows a change of the edge in a slot, and returns the slot that its link has or had.
  Slot insert(Slot slot, const Edge& edge);
  Slot erase(Slot slot, const Edge& old);
  Slot reweight(Slot slot, const Edge& edge);

 private:
  struct Bundle {
    std::vector<double> sums;  // entry i is that of 2i and 2i + 1; the second half are the weights
    std::vector<std::int32_t> free_leaves;

    std::int32_t leaves() const { return std::int32_t(sums.size() / 2); }
    std::int32_t take_leaf();
    double set(std::int32_t leaf, double weight);  // returns the sum
  };

  DynamicGraph links_;
  std::unordered_map<Slot, Bundle> link_to_bundle_;  // from a link's second edge on
  std::vector<std::int32_t> slot_to_leaf_;
};

}  // namespace wyedelta::flow
