// A Gomory-Hu tree: each of its edges parts the vertices by a minimum cut between its two ends.
#pragma once

#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

struct GomoryHuTree {
  std::vector<WeightedEdge> edges;  // over the vertices that are present
  std::size_t work = 0;             // the arcs that were searched for it
};

// The graph must be undirected.
GomoryHuTree gomory_hu_tree(const DynamicGraph& graph);

}  // namespace wyedelta::flow
