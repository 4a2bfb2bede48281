// Nagamochi and Ibaraki's sparse certificate.
#pragma once

#include <span>
#include <vector>

#include "cuts/mincut/network.hpp"
#include "support/disjoint_sets.hpp"

namespace wyedelta::mincut {

// Merges parallel edges and drops spare ones. A cut below `limit` keeps its capacity, and any other
// keeps at least `limit`, whatever is inserted later. If no weight is below 1, at most
// ceil(limit) * n edges are left. The edges must not be loops. Merging never rounds: a sum that
// does not fit one weight is kept as a few parallel edges.
//
// In `tied` it also unites pairs of vertices that no cut below `limit` separates.
template <class Weight>
std::vector<EdgeOf<Weight>> sparse_certificate(Vertex n, std::span<const EdgeOf<Weight>> edges,
                                               Weight limit, DisjointSets* tied = nullptr);

}  // namespace wyedelta::mincut
