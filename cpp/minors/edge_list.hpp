// A fixed multigraph, as the static reductions take it.
#pragma once

#include "graph/adjacency.hpp"

namespace wyedelta::minors {

struct EdgeList : EdgeColumns {
  Vertex n;  // above every end

  EdgeList reversed() const { return {{heads, tails, weights}, n}; }
  WeightedAdjacency arcs(bool directed) const { return arcs_of(n, *this, m(), directed); }
};

}  // namespace wyedelta::minors
