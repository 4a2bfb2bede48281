// Edges as plain values, outside any graph. A weight is a conductance, a length or a capacity, as
// the topic has it.
#pragma once

#include <span>

#include "graph/dynamic_graph.hpp"

namespace wyedelta {

template <class Weight>
struct EdgeOf {
  Vertex u, v;
  Weight weight;
};
using WeightedEdge = EdgeOf<double>;

// An edge as one of its ends sees it.
struct WeightedArc {
  Vertex to;
  Slot slot;
  double weight;
};

// Borrowed columns: edge i runs from tails[i] to heads[i]. Without `weights`, each weight is 0.
struct EdgeColumns {
  std::span<const Vertex> tails, heads;
  std::span<const double> weights = {};

  Slot m() const { return static_cast<Slot>(tails.size()); }
  WeightedEdge operator[](Slot i) const {
    return {tails[i], heads[i], weights.empty() ? 0 : weights[i]};
  }
};

}  // namespace wyedelta
