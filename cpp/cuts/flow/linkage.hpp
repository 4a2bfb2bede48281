// Clusters that grow by average linkage: the pair with the most capacity per pair of vertices
// merges first. So sparse cuts, which are what a flow tree must keep, are the last to be closed.
#pragma once

#include <span>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

// A binary forest whose first nodes are the vertices. A parent comes after its children.
struct Dendrogram {
  std::vector<Vertex> parents, sizes;

  explicit Dendrogram(Vertex n) : parents(n, kNone), sizes(n, 1) {}
  Vertex join(Vertex a, Vertex b);
  Vertex root_of(Vertex node) const;
  // Joins some roots until no link is left. A link names two of them by position, and has no
  // parallel.
  void link_up(std::vector<Vertex> roots, std::vector<WeightedEdge> links);
  // For each node, where it begins in an order of the vertices that keeps every cluster together.
  std::vector<Vertex> layout() const;
};

// One link for each pair that has capacity, in order of its lower end. Loops are dropped.
std::vector<WeightedEdge> merge_parallel(Vertex n, std::span<const WeightedEdge> links);

}  // namespace wyedelta::flow
