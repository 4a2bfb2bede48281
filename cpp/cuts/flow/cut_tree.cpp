#include "cuts/flow/cut_tree.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "cuts/flow/gomory_hu.hpp"
#include "graph/adjacency.hpp"

namespace wyedelta::flow {

CutTree::CutTree(const DynamicGraph& graph) : nodes_(graph.n()) {
  const std::vector<WeightedEdge> edges = gomory_hu_tree(graph);
  if (edges.empty()) return;
  const WeightedAdjacency tree = arcs_of(graph.n(), edges, edges.size());
  std::vector<Vertex> queue{root_ = edges.front().v};
  nodes_[queue.front()].depth = 0;
  for (std::size_t head = 0; head < queue.size(); ++head) {
    const Vertex v = queue[head];
    for (const WeightedArc& arc : tree.neighbours(v)) {
      if (holds(arc.to)) continue;
      nodes_[arc.to] = {v, nodes_[v].depth + 1, arc.weight};
      queue.push_back(arc.to);
    }
  }
}

std::vector<WeightedEdge> CutTree::edges() const {
  std::vector<WeightedEdge> edges;
  for (Vertex v = 0; v < std::ssize(nodes_); ++v) {
    if (nodes_[v].parent != kNone) edges.push_back({v, nodes_[v].parent, nodes_[v].weight});
  }
  return edges;
}

template <class Visit>
void CutTree::walk(Vertex s, Vertex t, Visit&& visit) const {
  while (s != t) {
    if (nodes_[s].depth < nodes_[t].depth) std::swap(s, t);
    visit(s);
    s = nodes_[s].parent;
  }
}

// A vertex that is new to the tree hangs below its first neighbour, by an edge of weight 0.
void CutTree::raise(Vertex u, Vertex v) {
  if (u == v) return;
  exact_ = false;
  nodes_.resize(std::max<std::size_t>(nodes_.size(), std::max(u, v) + std::size_t(1)));
  if (!holds(u)) std::swap(u, v);
  if (!holds(u)) {
    if (root_ == kNone) root_ = u;
    nodes_[u] = root_ == u ? Node{kNone, 0} : Node{root_, 1};
  }
  if (!holds(v)) nodes_[v] = {u, nodes_[u].depth + 1};
  walk(u, v, [&](Vertex below) { nodes_[below].raised = true; });
}

std::optional<double> CutTree::flow(Vertex s, Vertex t) const {
  if (!holds(s) || !holds(t)) return {};
  std::pair least(std::numeric_limits<double>::infinity(), true);
  walk(s, t, [&](Vertex v) { least = std::min(least, {nodes_[v].weight, nodes_[v].raised}); });
  return least.second ? std::nullopt : std::optional(least.first);
}

}  // namespace wyedelta::flow
