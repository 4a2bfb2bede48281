// What an elimination order costs, found in near-linear time without forming the factor.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "graph/adjacency.hpp"

namespace wyedelta {

// Column j belongs to the vertex order[j].
struct EliminationTree {
  std::vector<Vertex> parent;        // a later column, or -1 at a root
  std::vector<Vertex> column_count;  // entries of the factor's column, with its diagonal
};

struct EliminationCost {
  std::int64_t entries = 0;      // of the factor, with its diagonal
  double flops = 0;              // the sum of the squared column counts
  double mean_path_entries = 0;  // in the columns from a vertex to its root, over all vertices
  Vertex height = 0;             // the most columns on a root path
};

// `order` must hold each vertex once.
EliminationTree elimination_tree(const Csr& graph, std::span<const Vertex> order);
EliminationCost elimination_cost(const EliminationTree& tree);

inline EliminationCost elimination_cost(const Csr& graph, std::span<const Vertex> order) {
  return elimination_cost(elimination_tree(graph, order));
}

}  // namespace wyedelta
