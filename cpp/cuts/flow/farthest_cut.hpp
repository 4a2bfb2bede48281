// Of all minimum cuts between two vertices, the one with the largest source side.
//
// That side is what cannot reach the sink once the flow is maximal. It is the same for every
// maximum flow, so these results do not depend on how the flow was found. Capacities must be
// positive, and there must be no loops.
#pragma once

#include <span>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

struct FarthestCut {
  double capacity;
  std::vector<Vertex> source_side;
};

FarthestCut farthest_cut(Vertex n, std::span<const WeightedEdge> edges, bool directed, Vertex s,
                         Vertex t);

// The Gomory-Hu tree that Gusfield's method makes of farthest cuts, with the vertices taken in
// order. Edge i joins vertex i + 1 to its parent.
std::vector<WeightedEdge> gusfield_tree(Vertex n, std::span<const WeightedEdge> edges);

}  // namespace wyedelta::flow
