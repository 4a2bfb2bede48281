#include "electrical/factor/substitution.hpp"

#include <algorithm>
#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta {

void Substitution::refresh(Factor& factor, Node root, std::span<const double> currents) {
  const SeparatorTree& tree = factor.tree();
  Panels& panels = factor.panels();
  node_to_vectors_.resize(tree.node_count());
  const auto take_if_due = [&](Node node) {
    if ((panels[node].flags & Panel::kUnsolved) || node_to_vectors_[node].empty()) {
      pending_.push_back(node);
    }
  };
  pending_.clear();
  take_if_due(root);
  for (std::size_t i = 0; i < pending_.size(); ++i) {
    for (Node c = tree[pending_[i]].first_child; c != kNone; c = tree[c].next_sibling)
      take_if_due(c);
  }
  for (std::size_t i = pending_.size(); i-- > 0;) {
    if (i % 1024 == 1023) checkpoint();
    const Node node = pending_[i];
    const TreeNode& here = tree[node];
    const std::size_t length = (tiles_for(here.rows()) + 2) * kTile;
    std::vector<double>& both = node_to_vectors_[node];
    both.assign(2 * length, 0);
    for (int j = 0; j < here.columns; ++j) {
      const Point point = here.front[j];
      if (is_hidden(point) || point >= std::ssize(currents)) continue;
      both[j] = currents[point];
      both[length + j] = std::abs(currents[point]);
    }
    for (Node c = here.first_child; c != kNone; c = tree[c].next_sibling) {
      passes().add_to_parent(panels[c], this->currents(c) + panels[c].columns, &both[0]);
      passes().add_to_parent(panels[c], magnitudes(c) + panels[c].columns, &both[length]);
    }
    for (const std::size_t start : {std::size_t(0), length}) {
      Pass pass{&both[start], nullptr, 0};
      if (node != kTop) passes().forward(panels[node], pass);
    }
    panels[node].flags &= ~Panel::kUnsolved;
  }
}

// x_j = y_j / d_j + Σ_i P_ij x_i, from the top down.
std::vector<double> Substitution::potentials(const Factor& factor,
                                             std::span<const double> at_top) const {
  const SeparatorTree& tree = factor.tree();
  std::vector<double> at_vertex(tree.vertex_count()), at_split(tree.split_count()), front;
  const auto at = [&](Point p) -> double& {
    return is_hidden(p) ? at_split[split_index(p)] : at_vertex[p];
  };
  for (std::size_t j = 0; j < at_top.size(); ++j) at(tree[kTop].front[j]) = at_top[j];
  const std::vector<Node> nodes = tree.subtree(kTop);
  constexpr std::size_t kAhead = 4;
  for (std::size_t i = nodes.size() - 1; i-- > 0;) {
    if (i % 256 == 0) checkpoint();
    if (i >= 2 * kAhead) {  // Most nodes are small, and each lies elsewhere in memory.
      const Node later = nodes[i - 2 * kAhead], next = nodes[i - kAhead];
      __builtin_prefetch(&factor.panels()[later]);
      __builtin_prefetch(&tree[later]);
      __builtin_prefetch(&node_to_vectors_[later]);
      __builtin_prefetch(currents(next));
      __builtin_prefetch(tree[next].front.data());
      const Panel& ahead = factor.panels()[next];
      for (std::size_t offset = 0; offset < std::min<std::size_t>(panel_size(ahead), 128);
           offset += kTile) {
        __builtin_prefetch(ahead.data + offset);
      }
    }
    const Panel& panel = factor.panels()[nodes[i]];
    const std::vector<Point>& points = tree[nodes[i]].front;
    front.assign(tiles_for(panel.rows) * kTile, 0);
    for (int row = panel.columns; row < panel.rows; ++row) front[row] = at(points[row]);
    for (int j = panel.columns; j-- > 0;) {
      double sums[kTile] = {};
      const int first = j / kTile * kTile, step = block_width(panel, j / kTile) * kTile;
      const double* shares = &entry(panel, first, j);
      for (int row = first; row < panel.rows; row += kTile, shares += step) {
        for (int k = 0; k < kTile; ++k) sums[k] += shares[k] * front[row + k];
      }
      double x = inverse_pivot(panel, j) * currents(nodes[i])[j];
      for (const double sum : sums) x += sum;
      at(points[j]) = front[j] = x;
    }
  }
  at_vertex.resize(factor.graph().n());
  return at_vertex;
}

std::vector<std::int32_t> conducting_components(const Factor& factor) {
  const DynamicGraph& graph = factor.graph();
  std::vector<Vertex> earlier(graph.n());  // of the same component, or the vertex itself
  std::iota(earlier.begin(), earlier.end(), 0);
  const auto first_of = [&](Vertex v) {
    while (earlier[v] != v) v = earlier[v] = earlier[earlier[v]];
    return v;
  };
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    const Edge& edge = graph.edge(slot);
    if (!edge.alive() || (edge.weight == 0 && !factor.options().resistive)) continue;
    const Vertex a = first_of(edge.u), b = first_of(edge.v);
    earlier[std::max(a, b)] = std::min(a, b);
  }
  std::vector<std::int32_t> vertex_to_component(graph.n());
  for (Vertex v = 0, count = 0; v < graph.n(); ++v) {
    vertex_to_component[v] = earlier[v] == v ? count++ : vertex_to_component[earlier[v]];
  }
  return vertex_to_component;
}

}  // namespace wyedelta
