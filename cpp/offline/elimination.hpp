// Exact vertex sparsifiers for distances and cuts, by local rules that never add to the edges.
//
// Invariant: after each step the graph is simple, and the distances, or the minimum cuts between
// any two sets, among the remaining vertices are what they were. No size is guaranteed: a dense
// core stays.
#pragma once

#include "offline/history.hpp"

namespace wyedelta::offline {

Sparsified sparsify_distances(Vertex n, std::span<const WeightedEdge> links,
                              std::span<const Vertex> terminals, bool directed);
Sparsified sparsify_cuts(Vertex n, std::span<const WeightedEdge> links,
                         std::span<const Vertex> terminals, bool directed);

}  // namespace wyedelta::offline
