// Elimination orders by nested dissection.
#pragma once

#include <cstdint>
#include <vector>

#include "graph/adjacency.hpp"

namespace wyedelta {

// All vertices, in an order of elimination whose tree has cheap root paths. Any simple graph will
// do. The order depends on the graph alone, not on the number of threads.
std::vector<Vertex> nested_dissection(const Csr& graph);

}  // namespace wyedelta
