// The weight of a minimum spanning forest: its vertex sparsifier, and its answers.
#pragma once

#include "offline/history.hpp"

namespace wyedelta::offline {

// A forest on the terminals alone. Whatever edges are added among them, its minimum spanning forest
// weighs `offset` less than that of the graph.
Sparsified sparsify_forest(Vertex n, std::vector<WeightedEdge> links,
                           std::span<const Vertex> terminals);

// The weight at each time, by one pass of Kruskal's algorithm for each.
std::vector<double> forest_weights(Vertex n, std::vector<Span> spans, Time end);

}  // namespace wyedelta::offline
