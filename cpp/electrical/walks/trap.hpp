// Where a walk first leaves a set of vertices, and the resistance that it crosses until then,
// drawn exactly and without taking its steps.
//
// Watched only on some vertices, a walk is the walk of the network with the others eliminated,
// loops included. So all but the current vertex are eliminated, which leaves loops and one exit.
// Then the eliminations are undone, last first, and each splits the hops so far into those that
// went through the restored vertex and those that did not. Nothing is subtracted but counts.
#pragma once

#include <vector>

#include "electrical/walks/walk_graph.hpp"

namespace wyedelta::walks {

// A set of vertices that is emptied in constant time.
class VertexSet {
 public:
  explicit VertexSet(Vertex n) : vertex_to_place_(n) {}

  std::int32_t size() const { return std::int32_t(members_.size()); }
  std::span<const Vertex> members() const { return members_; }
  Vertex operator[](std::int32_t place) const { return members_[place]; }
  std::int32_t place_of(Vertex v) const {
    const std::int32_t place = vertex_to_place_[v];
    return place < size() && members_[place] == v ? place : kNone;
  }
  // Returns whether v is new.
  bool add(Vertex v) {
    if (place_of(v) != kNone) return false;
    vertex_to_place_[v] = size();
    members_.push_back(v);
    return true;
  }
  void move_last(Vertex v) {
    const Vertex last = members_.back();
    std::swap(members_[vertex_to_place_[v]], members_.back());
    std::swap(vertex_to_place_[v], vertex_to_place_[last]);
  }
  void clear() { members_.clear(); }

 private:
  std::vector<Vertex> members_;
  std::vector<std::int32_t> vertex_to_place_;
};

class Trap {
 public:
  struct Exit {
    Vertex to;
    double resistance, steps;  // both with the edge that leaves
  };

  // The walk is at the last vertex of `inside`, which must be connected and have an edge out.
  Exit leave(const WalkGraph& graph, const VertexSet& inside, Random& random);

 private:
  // What eliminating a vertex added to the entry for places a ≤ b, and what was there before.
  struct Fill {
    std::int32_t a, b;
    double added, before;
  };
  struct Inner {
    std::int32_t a, b;
    double resistance;
  };

  std::size_t at(std::int32_t a, std::int32_t b) const { return std::size_t(a) * (size_ + 1) + b; }
  void load(const WalkGraph& graph, const VertexSet& inside);
  void eliminate(std::int32_t x);
  void restore(std::int32_t x, Random& random);

  std::int32_t size_ = 0;  // which is also the place that stands for all outside
  // Upper triangles. A row's conductances turn into counts of hops when its vertex is restored.
  std::vector<double> table_;
  std::vector<double> loop_odds_, exits_;
  std::vector<Inner> inner_edges_;
  std::vector<Fill> fills_;
  std::vector<std::size_t> first_fill_;
  std::vector<std::int32_t> neighbours_;
};

}  // namespace wyedelta::walks
