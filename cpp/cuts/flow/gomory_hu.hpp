// A Gomory-Hu tree: each of its edges parts the vertices by a minimum cut between its two ends.
#pragma once

#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

// The edges of the tree, over the vertices that are present. The graph must be undirected.
std::vector<WeightedEdge> gomory_hu_tree(const DynamicGraph& graph);

}  // namespace wyedelta::flow
