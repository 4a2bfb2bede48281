// Building the tree, looking things up in it, and rebuilding subtrees.
#include "separator/separator_tree.hpp"

#include <algorithm>
#include <stdexcept>

#include "separator/dissection.hpp"
#include "separator/fronts.hpp"
#include "support/prefetch.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

// Costs are in matrix entries visited.
constexpr double kNodeCost = 300;
constexpr double kRebuildCostPerVertex = 7000;
constexpr double kToleratedGrowth = 1.15, kNearlyDue = 0.6;
constexpr Vertex kLead = 32;  // vertices whose arcs are loaded ahead

template <class Visit>
void for_each_neighbour(const DynamicGraph& graph, Vertex v, Visit&& visit) {
  if (v >= graph.n()) return;
  for (const Arc& arc : graph.arcs(v)) visit(arc.to);
  if (!graph.directed()) return;
  for (const Arc& arc : graph.in_arcs(v)) visit(arc.to);
}

// The simple graph on `vertices`, each numbered by its position.
Csr induced(const DynamicGraph& graph, std::span<const Vertex> vertices,
            std::span<const std::int32_t> vertex_to_local) {
  Csr pattern;
  std::vector<Vertex> last_seen_from(vertices.size(), kNone);
  for (Vertex i = 0; i < std::ssize(vertices); ++i) {
    for_each_neighbour(graph, vertices[i], [&](Vertex to) {
      const Vertex j = vertex_to_local[to];
      if (j != kNone && last_seen_from[j] != i) {
        pattern.targets.push_back(j);
        last_seen_from[j] = i;
      }
    });
    pattern.offsets.push_back(pattern.targets.size());
  }
  return pattern;
}

}  // namespace

SeparatorTree::SeparatorTree(const DynamicGraph& graph, std::span<const Vertex> pinned,
                             std::span<const Vertex> order)
    : graph_(graph),
      nodes_(1),
      vertex_to_place_(graph.n(), {kNone, kNone}),
      has_splits_(graph.n()),
      vertex_to_local_(graph.n(), kNone) {
  std::vector<bool> listed(graph.n());
  for (const auto vertices : {pinned, order}) {
    for (const Vertex v : vertices) {
      if (v < 0 || v >= graph.n() || listed[v]) throw std::invalid_argument("a bad vertex order");
      listed[v] = true;
    }
  }
  for (const Vertex v : pinned) vertex_to_place_[v] = {kTop, nodes_[kTop].columns++};
  nodes_[kTop].front.assign(pinned.begin(), pinned.end());
  std::vector<Vertex> vertices(order.begin(), order.end());
  for (Vertex v = 0; v < graph.n(); ++v) {
    if (!listed[v]) vertices.push_back(v);
  }
  const bool ordered = vertices.size() == order.size();
  grow_subtree(std::move(vertices), ordered, kTop, pinned);
}

double SeparatorTree::cost(const TreeNode& node) {
  return kNodeCost + node.columns * (node.rows() - node.columns / 2.0);
}

// Makes nodes for `vertices` under `parent`. All their other neighbours are in `outer`.
std::vector<Node> SeparatorTree::grow_subtree(std::vector<Vertex> vertices, bool ordered,
                                              Node parent, std::span<const Point> outer) {
  const Vertex count = vertices.size();
  const auto number = [&] {
    for (Vertex i = 0; i < count; ++i) vertex_to_local_[vertices[i]] = i;
  };
  number();
  if (!ordered) {
    std::vector<Vertex> order = nested_dissection(induced(graph_, vertices, vertex_to_local_));
    for (Vertex& v : order) v = vertices[v];
    vertices = std::move(order);
    number();
  }
  std::unordered_map<Point, std::int32_t> outer_to_local;
  for (std::size_t i = 0; i < outer.size(); ++i) outer_to_local[outer[i]] = count + i;

  Csr later;
  later.offsets.reserve(count + 1);
  for (Vertex i = 0; i < count; ++i) {
    if (i % kLead == 0) {
      for (Vertex ahead = i + kLead; ahead < std::min(count, i + 2 * kLead); ++ahead) {
        if (vertices[ahead] < graph_.n()) prefetch_line(graph_.arcs(vertices[ahead]).data());
      }
    }
    const Vertex v = vertices[i];
    for_each_neighbour(graph_, v, [&](Vertex to) {
      if (vertex_to_local_[to] > i) {
        later.targets.push_back(vertex_to_local_[to]);
      } else if (vertex_to_local_[to] == kNone && split_of(v, to) == kNone) {
        later.targets.push_back(outer_to_local.at(to));
      }
    });
    for (const Point hidden : splits_at(v)) later.targets.push_back(outer_to_local.at(hidden));
    later.offsets.push_back(later.targets.size());
  }
  for (const Vertex v : vertices) vertex_to_local_[v] = kNone;

  std::vector<Front> fronts = find_fronts(later, parent != kTop);
  std::vector<Node> added(fronts.size());
  if (nodes_.size() == 1) nodes_.reserve(fronts.size() + fronts.size() / 8 + 1);
  for (Node& node : added) node = new_node();
  for (std::size_t i = fronts.size(); i-- > 0;) {
    TreeNode& node = nodes_[added[i]];
    node.front = std::move(fronts[i].rows);
    node.size = node.columns = fronts[i].columns;
    for (Point& row : node.front) row = row < count ? vertices[row] : outer[row - count];
    for (int c = 0; c < node.columns; ++c) vertex_to_place_[node.front[c]] = {added[i], c};
    link(added[i], fronts[i].parent == kNone ? parent : added[fronts[i].parent]);
  }
  std::vector<double> cost_below(fronts.size());  // summed over the vertices of the subtree
  for (std::size_t i = 0; i < fronts.size(); ++i) {
    TreeNode& node = nodes_[added[i]];
    node.built_cost = cost(node) + cost_below[i] / node.size;
    if (fronts[i].parent == kNone) continue;
    cost_below[fronts[i].parent] += double(node.built_cost) * node.size;
    nodes_[node.parent].size += node.size;
  }
  return added;
}

Node SeparatorTree::new_node() {
  if (free_nodes_.empty()) {
    nodes_.emplace_back();
    return node_count() - 1;
  }
  const Node node = free_nodes_.back();
  free_nodes_.pop_back();
  return node;
}

void SeparatorTree::link(Node child, Node parent) {
  TreeNode& node = nodes_[child];
  node.parent = parent;
  node.depth = nodes_[parent].depth + 1;
  node.previous_sibling = kNone;
  node.next_sibling = nodes_[parent].first_child;
  if (node.next_sibling != kNone) nodes_[node.next_sibling].previous_sibling = child;
  nodes_[parent].first_child = child;
}

void SeparatorTree::unlink(Node child) {
  const TreeNode& node = nodes_[child];
  (node.previous_sibling == kNone ? nodes_[node.parent].first_child
                                  : nodes_[node.previous_sibling].next_sibling) = node.next_sibling;
  if (node.next_sibling != kNone)
    nodes_[node.next_sibling].previous_sibling = node.previous_sibling;
}

int SeparatorTree::row_of(Node node, Point point) const {
  const std::vector<Point>& front = nodes_[node].front;
  const auto found = std::ranges::find(front, point);
  return found == front.end() ? kNone : int(found - front.begin());
}

bool SeparatorTree::precedes(Point a, Point b) const {
  const Place first = place(a), second = place(b);
  if (first.node == second.node) return first.column < second.column;
  return nodes_[first.node].depth > nodes_[second.node].depth;
}

std::vector<Node> SeparatorTree::subtree(Node root) const {
  std::vector<Node> found, stack{root};
  while (!stack.empty()) {
    found.push_back(stack.back());
    stack.pop_back();
    for (Node c = nodes_[found.back()].first_child; c != kNone; c = nodes_[c].next_sibling) {
      stack.push_back(c);
    }
  }
  std::ranges::reverse(found);
  return found;
}

// One end of each split pair that still has an edge takes the place of its hidden point.
std::vector<Vertex> SeparatorTree::order() const {
  const std::vector<Node> nodes = subtree(kTop);
  std::vector<bool> placed(graph_.n());
  for (const Vertex v : nodes_[kTop].front) {
    if (v < graph_.n()) placed[v] = true;
  }
  std::vector<Vertex> order;
  for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) {
    for (int c = nodes_[*node].columns; c-- > 0;) {
      Vertex v = nodes_[*node].front[c];
      if (is_hidden(v)) {
        const auto [a, b, where] = split(v);
        const bool joined =
            a != kNone && (graph_.find(a, b) != kNone || graph_.find(b, a) != kNone);
        if (!joined || placed[b]) continue;
        v = a;
      }
      if (v < graph_.n() && !placed[v]) {
        order.push_back(v);
        placed[v] = true;
      }
    }
  }
  std::ranges::reverse(order);
  return order;
}

Node SeparatorTree::audit(Node node, double passes) {
  Node due = kNone;
  for (double path_cost = 0; node != kTop; node = nodes_[node].parent) {
    TreeNode& here = nodes_[node];
    path_cost += cost(here);
    if (here.debt < 0) continue;
    here.debt =
        std::max(0.0, here.debt + passes * (path_cost - kToleratedGrowth * here.built_cost));
    // Once a node is due, an ancestor that would soon follow goes in its place and serves for both.
    const double rebuild_cost = (here.size + 4.0) * (kRebuildCostPerVertex + here.built_cost / 100);
    if (here.debt > rebuild_cost * (due == kNone ? 1 : kNearlyDue)) due = node;
  }
  return due;
}

SeparatorTree::Replacement SeparatorTree::rebuild(Node root) {
  Replacement replacement{subtree(root), {}};
  const Node parent = nodes_[root].parent;
  const std::vector<Point> outer(nodes_[root].boundary().begin(), nodes_[root].boundary().end());
  // The ancestors were charged with the same lost work, and it pays for one rebuild only.
  const float repaid = std::max(0.0f, nodes_[root].debt);
  for (Node node = parent; node != kTop; node = nodes_[node].parent) {
    if (float& debt = nodes_[node].debt; debt > 0) debt = std::max(0.0f, debt - repaid);
  }
  unlink(root);
  std::vector<Vertex> vertices;
  for (const Node node : replacement.removed) {
    for (const Point point : std::span(nodes_[node].front).first(nodes_[node].columns)) {
      if (is_hidden(point)) {
        forget_split(point);
        free_splits_.push_back(point);
      } else {
        vertices.push_back(point);
      }
    }
    nodes_[node] = {};
  }
  free_nodes_.insert(free_nodes_.end(), replacement.removed.rbegin(), replacement.removed.rend());
  replacement.added = grow_subtree(std::move(vertices), false, parent, outer);
  return replacement;
}

}  // namespace wyedelta
