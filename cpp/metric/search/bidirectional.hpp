// Exact distances by searching from both ends.
// Where all lengths are equal, breadth-first search replaces Dijkstra's algorithm.
#pragma once

#include <array>
#include <vector>

#include "metric/lengths.hpp"

namespace wyedelta::metric {

class BidirectionalSearch {
 public:
  // Searches may run side by side once `lengths.uniform()` has been called.
  explicit BidirectionalSearch(Lengths& lengths) : lengths_(lengths), graph_(lengths.graph()) {}

  // Gives up, with NaN, once it has worked for more than `allowance` nanoseconds.
  double distance(Vertex s, Vertex t, double allowance = kUnreachable);
  double work() const { return work_; }  // about the nanoseconds that the last search took
  // The vertices of a shortest path, or none if there is no path.
  std::vector<Vertex> path(Vertex s, Vertex t);

 private:
  struct Side {
    std::vector<Vertex> reached;
    Frontier frontier;
    Vertex meeting;  // where this side's half of the best path ends
  };
  struct Label {
    std::array<double, 2> distance{kUnreachable, kUnreachable};
  };

  std::span<const Arc> arcs(int side, Vertex v) const { return lengths_.arcs(v, side); }
  void forget();
  double breadth_first(double length, double allowance);
  double dijkstra(double allowance);

  Lengths& lengths_;
  const DynamicGraph& graph_;
  double work_ = 0;
  std::array<Side, 2> sides_;  // from the source, and towards the target
  std::vector<std::array<Vertex, 2>> parents_;
  std::vector<std::uint8_t> owners_;  // breadth-first: 1 + the side that has reached a vertex
  std::vector<Label> labels_;         // Dijkstra
  bool labelled_ = false;             // which of the two the last search wrote
};

}  // namespace wyedelta::metric
