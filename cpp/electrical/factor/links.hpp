// The conductances of a separator tree's links, read from the graph.
#pragma once

#include <cmath>
#include <vector>

#include "separator/separator_tree.hpp"
#include "support/prefetch.hpp"

namespace wyedelta {

// The conductance that stands for a short circuit. Weights lie within 1e±100, so what flows through
// a short drops no measurable voltage, and a resistance below kShortedResistance is really zero.
inline constexpr double kShortCircuit = 1e150, kShortedResistance = 1e-125;

class Links {
 public:
  // A split pair of conductance c is two halves of 2c. When c becomes zero only the half at v goes:
  // the hidden point stays in u's component, which spares its node a change of zero pivots.
  struct Halves {
    double at_u = 0, at_v = 0;
  };

  Links(const DynamicGraph& graph, const SeparatorTree& tree, bool resistive)
      : graph_(graph), tree_(tree), resistive_(resistive) {}

  double conductance(double weight) const {
    return !resistive_ ? weight : weight == 0 ? kShortCircuit : 1 / weight;
  }
  double between(Vertex u, Vertex v) const {
    double total = 0;
    for (Slot slot = graph_.find(u, v); slot != kNone; slot = graph_.edge(slot).next_parallel) {
      total += conductance(graph_.edge(slot).weight);
    }
    return total;
  }
  const Halves& halves(Point hidden) const { return halves_[split_index(hidden)]; }
  Halves& halves(Point hidden) {
    halves_.resize(tree_.split_count());
    return halves_[split_index(hidden)];
  }

  // Start loading what `at` will read: first the one, and some time later the other.
  void prefetch_arcs(Point v) const {
    if (v >= 0 && v < graph_.n()) prefetch_line(graph_.arcs(v).data());
  }
  void prefetch_edges(Point v) const {
    if (v < 0 || v >= graph_.n()) return;
    for (const Arc& arc : graph_.arcs(v)) prefetch_line(&graph_.edge(arc.slot).weight);
  }

  // Calls visit(other end, conductance) for each link at a vertex.
  template <class Visit>
  void at(Vertex v, Visit&& visit) const {
    const std::span<const Point> splits = tree_.splits_at(v);
    for (const Point hidden : splits) {
      const Halves& both = halves_[split_index(hidden)];
      visit(hidden, tree_.split(hidden).u == v ? both.at_u : both.at_v);
    }
    if (v >= graph_.n()) return;
    for (const Arc& arc : graph_.arcs(v)) {
      if (splits.empty() || tree_.split_of(v, arc.to) == kNone) {
        visit(arc.to, conductance(graph_.edge(arc.slot).weight));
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
