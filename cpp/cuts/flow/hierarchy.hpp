// A hierarchy of clusters, each with the capacity of its boundary: a tree flow sparsifier.
#pragma once

#include <span>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

// Nodes 0..n-1 are the vertices. A parent comes after its children, and each component has a root,
// whose parent is kNone. No path to a root has more than 3 log2(n) + 1 edges.
struct Hierarchy {
  std::vector<Vertex> parents;
  std::vector<double> capacities;
};

// Bisection keeps sparse cuts better, and takes about ten times as long.
enum class Clustering { kLinkage, kBisection };

Hierarchy build_hierarchy(Vertex n, std::span<const WeightedEdge> links, Clustering clustering);

}  // namespace wyedelta::flow
