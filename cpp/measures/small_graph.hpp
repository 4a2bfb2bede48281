// Graphs of a few dozen vertices, of which graph learning has thousands. Ordering one and laying
// out its factor would take far longer than inverting it in a dense table.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta {

// The columns of many `edge_index` arrays, side by side.
struct GraphBatch {
  static constexpr Vertex kMostVertices = 256;

  std::vector<std::int64_t> starts{0};
  std::vector<Vertex> tails, heads;
  std::vector<Vertex> sizes;  // kNone for a graph that is left to the general code

  std::size_t count() const { return sizes.size(); }
  EdgeColumns columns(std::size_t graph) const {
    const std::size_t first = starts[graph], m = starts[graph + 1] - first;
    return {std::span(tails).subspan(first, m), std::span(heads).subspan(first, m)};
  }
};

// One thread's tables, for one graph after another. Vertices are renumbered by rising degree, and
// `rank` gives the new number.
class SmallGraph {
 public:
  // Each column is an edge of conductance 1, or half of one if all columns have an opposite.
  // Returns false if only some have, since the user should hear of that.
  bool read(Vertex n, const EdgeColumns& columns);
  // Finds the inverse that is grounded at the last vertex of each component.
  void invert();

  Vertex n() const { return n_; }
  bool mirrored() const { return mirrored_; }
  Vertex rank(Vertex v) const { return ranks_[v]; }
  // These go by rank.
  bool adjacent(Vertex u, Vertex v) const { return counts_[u * n_ + v] + counts_[v * n_ + u] > 0; }
  Vertex ground(Vertex v) const { return grounds_[v]; }
  double inverse(Vertex u, Vertex v) const { return inverse_[u * stride_ + v]; }
  double resistance(Vertex u, Vertex v) const {
    return (inverse(u, u) - inverse(u, v)) + (inverse(v, v) - inverse(u, v));
  }
  void insert(Vertex u, Vertex v);

 private:
  Vertex n_ = 0, stride_ = 0;
  bool mirrored_ = false;
  std::vector<Vertex> ranks_, grounds_, later_;
  std::vector<std::int32_t> counts_, starts_;
  std::vector<std::pair<Vertex, Vertex>> arcs_;  // without loops
  std::vector<double> shares_, inverse_;
};

// Runs visit(graph, tables) on all threads, after read() and invert(). Sets the size of a graph
// that read() refuses to kNone.
void for_small_graphs(GraphBatch& batch,
                      const std::function<void(std::size_t, SmallGraph&)>& visit);

}  // namespace wyedelta
