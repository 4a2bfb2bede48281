// A quick look at whether a graph is worth ordering.
#pragma once

#include "graph/adjacency.hpp"

namespace wyedelta::metric {

// The simple undirected graph below.
Csr pattern_of(const DynamicGraph& graph);

// Whether the graph looks as if it had no small separators.
bool is_small_world(const Csr& graph);

}  // namespace wyedelta::metric
