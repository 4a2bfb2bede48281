// The conductances of a separator tree's links, read from the graph.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "electrical/factor/running_sum.hpp"
#include "separator/separator_tree.hpp"
#include "support/prefetch.hpp"

namespace wyedelta {

// The conductance that stands for a short circuit. Weights lie within 1e±100, so what flows through
// a short drops no measurable voltage, and a resistance below kShortedResistance is really zero.
inline constexpr double kShortCircuit = 1e150, kShortedResistance = 1e-125;

// An edge's slot, or if negative one half of a split pair.
using Link = std::int32_t;

// The range of some positive conductances.
struct Spread {
  double least = kShortCircuit, greatest = 0;

  void add(double conductance) {
    least = std::min(least, conductance > 0 ? conductance : kShortCircuit);
    greatest = std::max(greatest, conductance);
  }
  void add(const Spread& other) {
    least = std::min(least, other.least);
    greatest = std::max(greatest, other.greatest);
  }
};

class Links {
 public:
  // A split pair of conductance c is two halves of 2c. When c becomes zero only the half at v goes:
  // the hidden point stays in u's component, which spares its node a change of zero pivots.
  struct Halves {
    double at_u = 0, at_v = 0;
    RunningSum between = {};
  };

  Links(const DynamicGraph& graph, const SeparatorTree& tree, bool resistive)
      : graph_(graph), tree_(tree), resistive_(resistive) {}

  double conductance(double weight) const {
    return !resistive_ ? weight : weight == 0 ? kShortCircuit : 1 / weight;
  }
  double conductance_of(Link link) const {
    if (link >= 0) return conductance(graph_.edge(link).weight);
    return ~link % 2 ? halves_[~link / 2].at_v : halves_[~link / 2].at_u;
  }
  // Of the edges between two vertices, or of the first few.
  double between(Vertex u, Vertex v, std::int64_t most = INT64_MAX) const {
    double total = 0;
    for (Slot slot = graph_.find(u, v); slot != kNone && most-- > 0;
         slot = graph_.edge(slot).next_parallel) {
      total += conductance_of(slot);
    }
    return total;
  }
  bool has_many_between(Vertex u, Vertex v) const {
    Slot slot = graph_.find(u, v);
    for (int i = 0; i < kFewTerms && slot != kNone; ++i) slot = graph_.edge(slot).next_parallel;
    return slot != kNone;
  }
  const Halves& halves(Point hidden) const { return halves_[split_index(hidden)]; }
  Halves& halves(Point hidden) {
    halves_.resize(tree_.split_count());
    return halves_[split_index(hidden)];
  }

  // Start loading what `at` and `conductance_of` will read.
  void prefetch_arcs(Point v) const {
    if (v >= 0 && v < graph_.n()) prefetch_line(graph_.arcs(v).data());
  }
  void prefetch(Link link) const {
    if (link >= 0) prefetch_line(&graph_.edge(link).weight);
  }

  // Calls visit(other end, link) for each link at a vertex.
  template <class Visit>
  void at(Vertex v, Visit&& visit) const {
    const std::span<const Point> splits = tree_.splits_at(v);
    for (const Point hidden : splits) {
      visit(hidden, ~(2 * split_index(hidden) + (tree_.split(hidden).u != v)));
    }
    if (v >= graph_.n()) return;
    for (const Arc& arc : graph_.arcs(v)) {
      if (splits.empty() || tree_.split_of(v, arc.to) == kNone) {
        visit(arc.to, arc.slot);
      }
    }
  }

 private:
  const DynamicGraph& graph_;
  const SeparatorTree& tree_;
  bool resistive_;
  std::vector<Halves> halves_;
};

}  // namespace wyedelta
