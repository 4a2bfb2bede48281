// Gaussian elimination on a Laplacian, with a sample in place of each clique of fill.
//
// Eliminating a vertex replaces its star by a clique. The sample has the clique's Laplacian as its
// expectation and keeps the neighbours connected, and the number of edges does not grow with it
// (Kyng and Sachdeva's approximate elimination). Nothing is subtracted, so any scales are safe.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta {

struct SamplingPlan {
  std::span<const Vertex> terminals = {};  // these stay
  // Each edge counts as this many parallel copies, and each copy draws one sample. The error falls
  // as the inverse square root. A clique is kept exactly where that takes no more edges.
  std::int32_t samples = 1;
  std::span<const std::int32_t> copies = {};  // if given, each edge's own count, up to `samples`
  // Elimination stops once every vertex has more neighbours. Up to 2, it is exact.
  std::int32_t largest_degree = std::numeric_limits<std::int32_t>::max();
  bool keep_columns = true;  // if not, only `order`, `pivots` and `remainder` are filled
  std::uint64_t seed = 0;
  // Bytes for the edges. Beyond it comes Refusal "too_many_samples" {budget}.
  double budget = std::numeric_limits<double>::infinity();
};

// L ≈ remainder + Σₖ pivots[k] cₖcₖᵀ, where cₖ is 1 at order[k] and -shares[i] at neighbours[i],
// for i from offsets[k] to offsets[k + 1]. A column's shares add up to 1. The last vertex of a
// component without terminals has pivot 0 and an empty column.
struct SampledElimination {
  std::vector<Vertex> order;
  std::vector<double> pivots;
  std::vector<std::int64_t> offsets{0};
  std::vector<Vertex> neighbours;
  std::vector<double> shares;
  std::vector<WeightedEdge> remainder;  // on the vertices that stay: u < v, and no two are parallel
};

// Eliminates vertices of least degree first. Conductances must be finite and at least 0; parallel
// edges add up, and loops and zeros are ignored.
SampledElimination eliminate_by_sampling(Vertex n, std::span<const WeightedEdge> edges,
                                         const SamplingPlan& plan);

}  // namespace wyedelta
