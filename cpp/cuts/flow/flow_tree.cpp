#include "cuts/flow/flow_tree.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <unordered_set>

namespace wyedelta::flow {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

Vertex position(std::span<const Node> sorted, Node node) {
  return Vertex(std::ranges::lower_bound(sorted, node) - sorted.begin());
}

std::vector<Vertex> vertices_under(const Hierarchy& tree, Vertex n, Vertex top) {
  std::vector<bool> under(tree.parents.size());
  under[top] = true;
  for (Vertex v = top - 1; v >= 0; --v) under[v] = under[tree.parents[v]];
  std::vector<Vertex> side;
  for (Vertex v = 0; v < n; ++v) {
    if (under[v]) side.push_back(v);
  }
  return side;
}

}  // namespace

void FlowTree::Total::add(double term) {
  const double sum = high + term, taken = sum - high;
  low += (high - (sum - taken)) + (term - taken);
  high = sum;
}

FlowTree::FlowTree(std::span<const WeightedEdge> links, Clustering clustering) {
  Vertex n = 0;
  for (const WeightedEdge& link : links) n = std::max({n, link.u + 1, link.v + 1});
  std::vector<Node> leaves(n);
  std::iota(leaves.begin(), leaves.end(), 0);
  vertices_.resize(n);
  hang(build_hierarchy(n, links, clustering), leaves);
}

FlowTree::FlowTree(std::shared_ptr<const FlowTree> below, std::span<const WeightedEdge> links)
    : below_(std::move(below)), first_cluster_(kFirstCluster + below_->cluster_count()) {
  std::vector<Vertex> ends;
  for (const WeightedEdge& link : links) ends.insert(ends.end(), {link.u, link.v});
  const std::vector<Node> nodes = root_paths(ends);
  std::vector<WeightedEdge> piece;
  for (const auto& [u, v, capacity] : links) {
    piece.push_back({position(nodes, u), position(nodes, v), capacity});
  }
  for (Vertex i = 0; i < std::ssize(nodes); ++i) {
    const Place old = at(nodes[i]);
    if (old.parent == kRoot) continue;
    piece.push_back({i, position(nodes, old.parent), old.capacity});
    Place& parent = edit(old.parent);
    parent.children.add(-old.capacity);
    --parent.child_count;
  }
  hang(build_hierarchy(Vertex(nodes.size()), piece, Clustering::kLinkage), nodes);
}

void FlowTree::hang(const Hierarchy& hierarchy, std::span<const Node> leaves) {
  const auto node = [&](std::size_t i) {
    return i < leaves.size() ? leaves[i] : Node(first_cluster_ + i - leaves.size());
  };
  clusters_.resize(hierarchy.parents.size() - leaves.size());
  for (std::size_t i = 0; i < hierarchy.parents.size(); ++i) {
    Place& place = edit(node(i));
    if (node(i) >= kFirstCluster && place.child_count == 0) continue;
    place.parent = hierarchy.parents[i] == kNone ? kRoot : node(hierarchy.parents[i]);
    place.capacity = hierarchy.capacities[i];
    Place& parent = edit(place.parent);
    parent.children.add(place.capacity);
    ++parent.child_count;
  }
}

const FlowTree::Place& FlowTree::at(Node node) const {
  static const Place isolated;
  for (const FlowTree* tree = this; tree; tree = tree->below_.get()) {
    if (node < tree->vertices_.size()) return tree->vertices_[node];
    if (node >= tree->first_cluster_ && node != kRoot) {
      return tree->clusters_[node - tree->first_cluster_];
    }
    if (const auto found = tree->changed_.find(node); found != tree->changed_.end()) {
      return found->second;
    }
  }
  return isolated;
}

FlowTree::Place& FlowTree::edit(Node node) {
  if (node < vertices_.size()) return vertices_[node];
  if (node >= first_cluster_ && node != kRoot) return clusters_[node - first_cluster_];
  return changed_.try_emplace(node, at(node)).first->second;
}

void FlowTree::widen(const WeightedEdge& link) {
  for (Node u = link.u, v = link.v; u != v;) {
    Node& lower = u < v ? u : v;
    Place& place = edit(lower);
    Total& siblings = edit(lower = place.parent).children;
    siblings.add(-place.capacity);
    siblings.add(place.capacity += link.weight);
  }
}

// Ascending, so children come first, and without the root.
std::vector<Node> FlowTree::root_paths(std::span<const Vertex> vertices) const {
  std::unordered_set<Node> seen{kRoot};
  std::vector<Node> nodes;
  for (Node node : vertices) {
    for (; seen.insert(node).second; node = at(node).parent) nodes.push_back(node);
  }
  std::ranges::sort(nodes);
  return nodes;
}

std::vector<WeightedEdge> FlowTree::extract(std::span<const Vertex> terminals) const {
  std::vector<WeightedEdge> links;
  for (const Node node : root_paths(terminals)) {
    const Place& place = at(node);
    if (place.capacity > 0) links.push_back({Vertex(node), Vertex(place.parent), place.capacity});
  }
  return links;
}

Node FlowTree::bottleneck(Node s, Node t) const {
  Node narrowest = s;
  for (double least = kInfinity; s != t;) {
    Node& lower = s < t ? s : t;
    const Place& place = at(lower);
    if (place.capacity < least) {
      least = place.capacity;
      narrowest = lower;
    }
    lower = place.parent;
  }
  return narrowest;
}

double FlowTree::flow(Vertex s, Vertex t) const {
  return s == t ? kInfinity : at(bottleneck(s, t)).capacity;
}

double FlowTree::cut_capacity(std::span<const Vertex> vertices) const {
  // The cheapest cut below a node that lies inside or outside. Children off the root paths lie
  // outside, so they cost their capacity when the node is inside.
  struct Cost {
    Total off_paths;
    double inside = 0, outside = 0;
  };
  std::vector<Node> nodes = root_paths(vertices);
  nodes.push_back(kRoot);
  std::vector<Cost> costs(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) costs[i].off_paths = at(nodes[i]).children;
  for (std::size_t i = 0;; ++i) {
    auto [off_paths, inside, outside] = costs[i];
    inside += std::max(0.0, off_paths.high + off_paths.low);
    if (nodes[i] == kRoot) return std::min(inside, outside);
    if (nodes[i] < kFirstCluster) outside = kInfinity;
    const Place& place = at(nodes[i]);
    Cost& parent = costs[position(nodes, place.parent)];
    parent.off_paths.add(-place.capacity);
    parent.inside += std::min(inside, outside + place.capacity);
    parent.outside += std::min(outside, inside + place.capacity);
  }
}

double FlowTree::congestion(std::span<const WeightedEdge> demands) const {
  std::unordered_map<Node, double> loads;
  for (const WeightedEdge& demand : demands) {
    if (demand.weight == 0) continue;
    for (Node s = demand.u, t = demand.v; s != t;) {
      Node& lower = s < t ? s : t;
      loads[lower] += demand.weight;
      lower = at(lower).parent;
    }
  }
  double worst = 0;
  for (const auto& [node, load] : loads) {
    worst = std::max(worst, at(node).capacity > 0 ? load / at(node).capacity : kInfinity);
  }
  return worst;
}

std::vector<Node> FlowTree::live_clusters() const {
  std::vector<Node> clusters;
  for (Node node = kFirstCluster; node < kFirstCluster + cluster_count(); ++node) {
    if (at(node).child_count > 0) clusters.push_back(node);
  }
  return clusters;
}

Hierarchy FlowTree::listed(Vertex n) const {
  const std::vector<Node> clusters = live_clusters();
  const Vertex root = n + Vertex(clusters.size());
  Hierarchy tree{std::vector<Vertex>(root + 1, kNone), std::vector<double>(root + 1)};
  for (Vertex v = 0; v < root; ++v) {
    const Place& place = at(v < n ? v : clusters[v - n]);
    tree.parents[v] = n + position(clusters, place.parent);
    tree.capacities[v] = place.capacity;
  }
  return tree;
}

std::vector<Vertex> FlowTree::cut_side(Vertex n, Vertex s, Vertex t) const {
  const Node top = bottleneck(s, t);
  if (top < kFirstCluster) return {Vertex(top)};
  return vertices_under(listed(n), n, n + position(live_clusters(), top));
}

std::vector<Vertex> FlowTree::sparsest_side(Vertex n) const {
  const Hierarchy tree = listed(n);
  std::vector<double> sizes(tree.parents.size());
  std::fill_n(sizes.begin(), n, 1);
  Vertex best = 0;
  double least = kInfinity;
  for (Vertex v = 0; tree.parents[v] != kNone; ++v) {
    sizes[tree.parents[v]] += sizes[v];
    const double pairs = sizes[v] * (n - sizes[v]);
    if (pairs > 0 && tree.capacities[v] / pairs < least) {
      least = tree.capacities[v] / pairs;
      best = v;
    }
  }
  return vertices_under(tree, n, best);
}

}  // namespace wyedelta::flow
