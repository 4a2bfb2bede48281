// The distances from one vertex up its root path, or from there down to the vertex, by shortcuts.
#pragma once

#include <vector>

#include "metric/separator/shortcuts.hpp"

namespace wyedelta::metric {

class RootPath {
 public:
  // Lists the nodes, lowest first. The shortcuts must have been flushed.
  void start(const Shortcuts& shortcuts, Vertex v, bool backward) {
    shortcuts_ = &shortcuts;
    side_ = shortcuts.side(backward);
    const SeparatorTree& tree = shortcuts.tree();
    first_row_ = tree.place(v).column;
    stops_.clear();
    std::size_t used = 0;
    double entries = 0;
    for (Node node = tree.place(v).node; node != kTop; node = tree[node].parent) {
      const FrontLengths& front = shortcuts[node];
      __builtin_prefetch(front.triangle(side_));
      __builtin_prefetch(front.boundary_to_parent().data());
      stops_.push_back({node, used});
      used += front.rows() + kSlack;
      entries += front.columns() * (30 + front.rows() - front.columns() / 2.0);
    }
    if (distances_.size() < used) distances_.resize(used);
    work_ = 70 * double(size()) + kAdditionCost * entries;
  }

  std::size_t size() const { return stops_.size(); }
  Node node(std::size_t i) const { return stops_[i].node; }
  int first_row() const { return first_row_; }
  int side() const { return side_; }
  double work() const { return work_; }  // about the nanoseconds that all its sweeps take
  // By row of the front of node(i), once that has been swept.
  const double* distances(std::size_t i) const { return &distances_[stops_[i].offset]; }

  // To be called for i = 0, 1, ... in turn. No path is continued once it is `bound` long.
  const double* sweep(std::size_t i, double bound = kUnreachable) {
    const FrontLengths& front = (*shortcuts_)[node(i)];
    double* const here = &distances_[stops_[i].offset];
    std::fill_n(here, front.rows(), kUnreachable);
    if (i == 0) {
      here[first_row_] = 0;
    } else {
      const FrontLengths& child = (*shortcuts_)[node(i - 1)];
      const double* below = distances(i - 1) + child.columns();
      for (const int row : child.boundary_to_parent()) here[row] = *below++;
    }
    shortcuts_->kernels().sweep(here, front.triangle(side_), front.rows(), front.columns(), bound);
    return here;
  }

 private:
  struct Stop {
    Node node;
    std::size_t offset;
  };

  const Shortcuts* shortcuts_ = nullptr;
  int side_ = 0, first_row_ = 0;
  double work_ = 0;
  std::vector<Stop> stops_;
  std::vector<double> distances_;
};

}  // namespace wyedelta::metric
