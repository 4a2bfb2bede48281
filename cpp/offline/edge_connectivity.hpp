// Whether two vertices are joined by 2 or 3 edge-disjoint paths: the vertex sparsifier of Peng,
// Sandlund and Sleator, and the answers. Weights play no part.
#pragma once

#include "offline/history.hpp"

namespace wyedelta::offline {

// A forest (2 paths) or cactus (3) with O(1) edges per terminal. It has a cut of fewer than `paths`
// edges for each way in which such a cut of the graph parts the terminals, and no other.
Sparsified sparsify_connectivity(Vertex n, std::span<const WeightedEdge> links,
                                 std::span<const Vertex> terminals, int paths);

// 1 or 0 for each pair of vertices in `asked`, by a search for each path.
std::vector<double> are_connected(Vertex n, std::span<const Span> spans,
                                  std::span<const Vertex> asked, int paths);

}  // namespace wyedelta::offline
