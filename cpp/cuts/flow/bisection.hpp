// A sparse cut that leaves a quarter of the vertices on each side, found by flows.
#pragma once

#include <span>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

// Which vertices lie on one side. The graph must be connected, and have four vertices and no loops.
// `ranks` has a number for each vertex, and is a guess at an order with sparse cuts.
std::vector<bool> bisect(std::span<const WeightedEdge> links, std::span<const Vertex> ranks);

}  // namespace wyedelta::flow
