// The potentials of a unit current between two vertices, with all but a few vertices grounded.
//
// The region grows to where most current leaves it. Its system is small and is solved exactly.
#pragma once

#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta::leverage {

class Region {
 public:
  explicit Region(const DynamicGraph& network) : network_(network) {}

  // Begins with no vertices.
  void start(Vertex source, Vertex sink);
  // Takes in more vertices and solves again. Returns false if there is no room for any.
  bool grow();

  std::span<const Vertex> vertices() const { return vertices_; }
  std::span<const double> potentials() const { return potentials_; }
  double drop() const { return potential(source_) - potential(sink_); }
  // Whether it holds a whole component with just one of the two, so that no current can flow.
  bool is_cut() const { return cut_; }

 private:
  double potential(Vertex v) const { return places_[v] == kNone ? 0 : potentials_[places_[v]]; }
  bool take_outlets();
  void solve();

  const DynamicGraph& network_;
  Vertex source_ = kNone, sink_ = kNone;
  std::vector<Vertex> vertices_, outlets_;
  std::vector<std::int32_t> places_;  // by vertex: in vertices_, or kNone
  std::vector<double> leftovers_;     // by vertex: 0 between calls
  std::vector<double> potentials_, links_, leaks_, pivots_;
  std::size_t arcs_ = 0;
  int rounds_ = 0;
  bool cut_ = false;
};

}  // namespace wyedelta::leverage
