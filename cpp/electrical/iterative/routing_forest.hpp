// A spanning forest of a changing network, which decides connectivity and certifies solutions.
//
// For potentials x with residual r = b - Lx, the energy bᵀL⁺b exceeds 2bᵀx - xᵀLx by rᵀL⁺r. That is
// the least energy of a flow that meets r, so sending r along the forest bounds it from above. Any
// forest gives a true bound. It is tight when paths are short and seldom merge, so the forest is
// one of shortest paths in which each further child of a vertex costs more.
//
// Invariant: after `settle`, the trees are the components. Updates only take notes, in O(1).
#pragma once

#include <vector>

#include "electrical/iterative/network.hpp"

namespace wyedelta::iterative {

class RoutingForest {
 public:
  struct ParentEdge {
    Vertex parent = kNone;
    Slot slot = kNone;
    double resistance = 0;
  };

  // Each tree grows from its vertex with most edges, or from `root` if that is in it.
  void build(const Network& network, Vertex root = kNone);
  void resize(Vertex n);
  // The network's edge in this slot has just changed.
  void note_change(const Network& network, Slot slot, double old_conductance);
  void settle(const Network& network);

  const ParentEdge& hook(Vertex v) const { return hooks_[v]; }
  Vertex root_of(Vertex v) const;

  // Makes `top_down` and `height` current, in O(n) if anything has changed.
  void sort();
  std::span<const Vertex> top_down() const { return top_down_; }  // parents come before children
  double height() const { return height_; }  // the largest resistance of a path to a root
  // The energy of the flow that takes each vertex's excess to its root, where it is left.
  double route(std::span<double> excess) const;

 private:
  struct Orphan {
    Vertex vertex;
    double lost_resistance;
  };
  struct Climb {
    Vertex root;
    double resistance;
  };

  void grow(const Network& network, Vertex root, std::vector<double>& distance);
  Climb climb(Vertex v);
  void adopt(const Network& network, const Orphan& orphan);
  void hang(Vertex v, ParentEdge hook);

  std::vector<ParentEdge> hooks_;
  std::vector<Orphan> orphans_;
  std::vector<Slot> new_slots_;
  std::vector<bool> slot_is_new_;
  std::vector<Vertex> top_down_, subtree_;
  double height_ = 0;
  bool built_ = false, sorted_ = false;
  std::int64_t repairs_ = 0;  // since the last build
  std::int64_t credit_ = 0;   // steps left to this `settle` before a build would be cheaper
};

}  // namespace wyedelta::iterative
