// Greedy rewiring of a small graph, with L⁺ and its square in dense tables.
#pragma once

#include <utility>

#include "measures/small_graph.hpp"

namespace wyedelta {

// Inserts up to `count` edges of conductance 1, each the one that lowers the total resistance most
// and the first of equals. `graph` must be inverted. Returns their ends, the smaller first.
std::vector<std::pair<Vertex, Vertex>> add_best_edges(SmallGraph& graph, int count);

}  // namespace wyedelta
