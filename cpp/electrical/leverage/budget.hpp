// A sample by leverage of a fixed graph, with a given number of edges.
#pragma once

#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta::leverage {

// The new weight of each slot's edge, or -1 where it is dropped. Exactly `budget` edges stay,
// unless fewer make the same Laplacian, and so do the components. Where that takes more edges, it
// throws Refusal{"budget_too_small", {the least budget, how many of those could not be sampled}}.
std::vector<double> sample_to_budget(const DynamicGraph& graph, bool resistive, std::int64_t budget,
                                     std::uint64_t seed);

}  // namespace wyedelta::leverage
