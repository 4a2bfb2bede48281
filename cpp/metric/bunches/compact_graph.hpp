// An undirected graph on any whole numbers, renumbered so that its size follows its edges.
#pragma once

#include <span>
#include <vector>

#include "graph/adjacency.hpp"
#include "metric/bunches/resumable.hpp"

namespace wyedelta::metric {

class CompactGraph {
 public:
  // Fills an empty graph. The edges must outlive the work. Loops are dropped.
  Resumable load(EdgeColumns edges);
  // Leaves the shortest of each set of parallel edges.
  Resumable simplify();
  // The vertex of this name. If there is none, it is added without edges.
  Vertex enter(Vertex name);

  Vertex n() const { return static_cast<Vertex>(names_.size()); }
  Vertex name(Vertex v) const { return names_[v]; }
  Vertex find(Vertex name) const { return buckets_[locate(name)]; }  // or kNone
  const WeightedAdjacency& arcs() const { return arcs_; }

 private:
  std::size_t locate(Vertex name) const;

  std::vector<Vertex> names_, buckets_;
  WeightedAdjacency arcs_;
};

// The distance between two named vertices, by Dijkstra's algorithm.
double distance_among(EdgeColumns edges, Vertex s, Vertex t);

}  // namespace wyedelta::metric
