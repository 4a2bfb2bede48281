// How the separator tree takes new vertices, new edges and pins without reordering anything else.
#include <algorithm>

#include "separator/separator_tree.hpp"

namespace wyedelta {
namespace {

constexpr int kMostGrafts = 16, kMostRowsToMove = 5;

}  // namespace

Point SeparatorTree::split_of(Vertex u, Vertex v) const {
  if (pair_to_split_.empty() || !has_splits_[u] || !has_splits_[v]) return kNone;
  const auto found = pair_to_split_.find(pair_key(u, v));
  return found == pair_to_split_.end() ? kNone : found->second;
}

std::span<const Point> SeparatorTree::splits_at(Vertex v) const {
  return has_splits_[v] ? std::span(vertex_to_splits_.at(v)) : std::span<const Point>();
}

Node SeparatorTree::add_vertex() {
  const Vertex v = graph_.n() - 1;
  if (v < vertex_count()) return kNone;
  const Node node = new_node();
  nodes_[node].front = {v};
  nodes_[node].columns = nodes_[node].size = 1;
  nodes_[node].built_cost = cost(nodes_[node]);
  link(node, kTop);
  vertex_to_place_.push_back({node, 0});
  vertex_to_local_.push_back(kNone);
  has_splits_.push_back(false);
  return node;
}

Node SeparatorTree::root_of(Node node) const {
  while (nodes_[node].parent != kTop) node = nodes_[node].parent;
  return node;
}

Node SeparatorTree::common_ancestor(Node a, Node b) const {
  while (a != b) {
    Node& deeper = nodes_[a].depth > nodes_[b].depth ? a : b;
    deeper = nodes_[deeper].parent;
  }
  return a;
}

// Puts a point of an ancestor into the fronts from `from` up to the first that has it.
void SeparatorTree::add_row(Point point, Node from, Changes& changes) {
  for (Node node = from; node != place(point).node; node = nodes_[node].parent) {
    std::vector<Point>& front = nodes_[node].front;
    const auto at = std::lower_bound(front.begin() + nodes_[node].columns, front.end(), point,
                                     [&](Point a, Point b) { return precedes(a, b); });
    if (at != front.end() && *at == point) break;
    changes.grown.push_back({node, std::int32_t(at - front.begin()), false});
    front.insert(at, point);
  }
  for (Node node = from; node != kTop; node = nodes_[node].parent) {
    nodes_[node].debt = std::max(nodes_[node].debt, 0.0f);
  }
}

// Whether a node is a small leaf that touches nothing below this ancestor.
bool SeparatorTree::can_leave(Node leaf, Node ancestor) const {
  const TreeNode& node = nodes_[leaf];
  if (node.first_child != kNone || node.columns != 1 || node.rows() > kMostRowsToMove) return false;
  return node.rows() == 1 || nodes_[place(node.front[1]).node].depth <= nodes_[ancestor].depth;
}

// Where to hang something that must be below `node`. A hub's new neighbours go into its smallest
// subtrees, so that work which visits each child of a node stays bounded.
Node SeparatorTree::place_below(Node node) const {
  while (true) {
    Node smallest = nodes_[node].first_child, child = smallest;
    for (int count = 0; count < kMostGrafts; ++count, child = nodes_[child].next_sibling) {
      if (child == kNone) return node;
      if (nodes_[child].size < nodes_[smallest].size) smallest = child;
    }
    node = smallest;
  }
}

// Moves a subtree whose boundary lies on the root path of its new parent.
void SeparatorTree::graft(Node root, Node parent, Changes& changes) {
  changes.moved = root;
  changes.old_parent = nodes_[root].parent;
  const std::int32_t lowered_by = nodes_[parent].depth + 1 - nodes_[root].depth;
  for (const Node node : subtree(root)) nodes_[node].depth += lowered_by;
  unlink(root);
  link(root, parent);
  for (Node node = changes.old_parent; node != kTop; node = nodes_[node].parent) {
    nodes_[node].size -= nodes_[root].size;
  }
  for (Node node = parent; node != kTop; node = nodes_[node].parent) {
    nodes_[node].size += nodes_[root].size;
  }
  for (const Point point : nodes_[root].boundary()) add_row(point, parent, changes);
}

Point SeparatorTree::add_split(Vertex u, Vertex v, Node node, Changes& changes) {
  if (free_splits_.empty()) {
    free_splits_.push_back(hidden_point(split_count()));
    splits_.emplace_back();
  }
  const Point hidden = free_splits_.back();
  free_splits_.pop_back();
  const std::int32_t column = nodes_[node].columns++;
  nodes_[node].front.insert(nodes_[node].front.begin() + column, hidden);
  changes.grown.push_back({node, column, true});
  splits_[split_index(hidden)] = {u, v, {node, column}};
  pair_to_split_[pair_key(u, v)] = hidden;
  for (const Vertex end : {u, v}) {
    vertex_to_splits_[end].push_back(hidden);
    has_splits_[end] = true;
  }
  return hidden;
}

// Leaves the hidden point without links, so that edges between its pair are direct again.
void SeparatorTree::forget_split(Point hidden) {
  Split& split = splits_[split_index(hidden)];
  if (split.u == kNone) return;
  pair_to_split_.erase(pair_key(split.u, split.v));
  for (const Vertex end : {split.u, split.v}) {
    std::vector<Point>& others = vertex_to_splits_[end];
    std::erase(others, hidden);
    if (others.empty()) {
      vertex_to_splits_.erase(end);
      has_splits_[end] = false;
    }
  }
  split.u = split.v = kNone;
}

SeparatorTree::Changes SeparatorTree::connect(Vertex u, Vertex v, bool moves_leaves) {
  Changes changes;
  if (precedes(v, u)) std::swap(u, v);
  const Node low = place(u).node, high = place(v).node;
  if (low == high || split_of(u, v) != kNone || row_of(low, v) != kNone) return changes;
  const Node ancestor = common_ancestor(low, high);
  if (ancestor == high) {
    add_row(v, low, changes);
  } else if (ancestor == kTop) {
    if (nodes_[root_of(low)].size > nodes_[root_of(high)].size) std::swap(u, v);
    graft(root_of(place(u).node), place_below(place(v).node), changes);
    add_row(v, place(u).node, changes);
  } else if (moves_leaves && (can_leave(low, ancestor) || can_leave(high, ancestor))) {
    // If both can, the newer vertex goes, as the next is likely to follow it.
    if (!can_leave(low, ancestor) || (v > u && can_leave(high, ancestor))) std::swap(u, v);
    graft(place(u).node, place_below(place(v).node), changes);
    add_row(v, place(u).node, changes);
  } else {
    const Point hidden = add_split(u, v, ancestor, changes);
    add_row(hidden, low, changes);
    add_row(hidden, high, changes);
  }
  return changes;
}

std::vector<Node> SeparatorTree::pin(Vertex v) {
  const Place old = place(v);
  if (old.node == kTop) return {};
  // The nodes that have v in their fronts form a subtree at its own node. In each, v becomes last.
  std::vector<Node> changed{old.node};
  for (std::size_t i = 0; i < changed.size(); ++i) {
    TreeNode& node = nodes_[changed[i]];
    std::erase(node.front, v);
    node.front.push_back(v);
    for (Node c = node.first_child; c != kNone; c = nodes_[c].next_sibling) {
      if (row_of(c, v) != kNone) changed.push_back(c);
    }
  }
  TreeNode& home = nodes_[old.node];
  --home.columns;
  for (int c = old.column; c < home.columns; ++c) {
    const Point point = home.front[c];
    --(is_hidden(point) ? splits_[split_index(point)].place : vertex_to_place_[point]).column;
  }
  vertex_to_place_[v] = {kTop, nodes_[kTop].columns++};
  nodes_[kTop].front.push_back(v);

  Changes changes;
  add_row(v, home.parent, changes);
  while (has_splits_[v]) {
    const Point hidden = splits_at(v).back();
    const Vertex other = split(hidden).u == v ? split(hidden).v : split(hidden).u;
    forget_split(hidden);
    add_row(v, place(other).node, changes);
    changed.push_back(place(other).node);
  }
  for (const Growth& growth : changes.grown) changed.push_back(growth.node);
  return changed;
}

}  // namespace wyedelta
