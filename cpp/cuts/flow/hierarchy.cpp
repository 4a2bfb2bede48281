// Clusters grow by average linkage: the pair with the most capacity per pair of vertices merges
// first. So sparse cuts, which are what a flow tree must keep, are the last to be closed.
#include "cuts/flow/hierarchy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "graph/adjacency.hpp"
#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta::flow {
namespace {

// A round looks at the densest quarter of the links, and at any that come close to those.
constexpr double kShare = 0.25, kSlack = 0.6;
constexpr double kNodesPerDoubling = 3;

struct Dendrogram {
  std::vector<Vertex> parents, sizes;

  Vertex join(Vertex a, Vertex b) {
    const Vertex node = parents[a] = parents[b] = Vertex(parents.size());
    parents.push_back(kNone);
    sizes.push_back(sizes[a] + sizes[b]);
    return node;
  }
};

// Merges dense pairs, and renumbers `links` and `cluster_to_node` by the clusters that remain.
void merge_round(Dendrogram& tree, std::vector<WeightedEdge>& links,
                 std::vector<Vertex>& cluster_to_node) {
  const auto size = [&](Vertex cluster) { return double(tree.sizes[cluster_to_node[cluster]]); };
  std::vector<std::pair<double, std::size_t>> order(links.size());  // densest first
  for (std::size_t i = 0; i < links.size(); ++i) {
    order[i] = {-links[i].weight / (size(links[i].u) * size(links[i].v)), i};
  }
  const auto last = order.begin() + std::ptrdiff_t(kShare * double(order.size()));
  std::ranges::nth_element(order, last);
  const double threshold = -last->first * kSlack;
  std::erase_if(order, [&](const auto& item) { return -item.first < threshold; });
  std::ranges::sort(order);

  DisjointSets merged(Vertex(cluster_to_node.size()));
  for (const auto& [density, i] : order) {
    const Vertex a = merged.find(links[i].u), b = merged.find(links[i].v);
    if (a == b || links[i].weight / (size(a) * size(b)) < threshold) continue;
    const Vertex node = tree.join(cluster_to_node[a], cluster_to_node[b]);
    cluster_to_node[merged.unite(a, b)] = node;
  }

  std::vector<Vertex> renumbered(cluster_to_node.size(), kNone), nodes;
  for (WeightedEdge& link : links) {
    for (Vertex* end : {&link.u, &link.v}) {
      const Vertex leader = merged.find(*end);
      if (renumbered[leader] == kNone) {
        renumbered[leader] = Vertex(nodes.size());
        nodes.push_back(cluster_to_node[leader]);
      }
      *end = renumbered[leader];
    }
  }
  cluster_to_node = std::move(nodes);
  links = merge_parallel(Vertex(cluster_to_node.size()), links);
}

// Of nested clusters of nearly the same size only the largest stays, which bounds the depth.
std::vector<Vertex> flatten(const Dendrogram& tree, Vertex n) {
  const auto grade = [&](Vertex v) { return int(kNodesPerDoubling * std::log2(tree.sizes[v])); };
  const Vertex total = Vertex(tree.parents.size());
  std::vector<Vertex> kept_as(total, kNone);
  Vertex kept = 0;
  for (Vertex v = 0; v < total; ++v) {
    const Vertex parent = tree.parents[v];
    if (v < n || parent == kNone || grade(v) < grade(parent)) kept_as[v] = kept++;
  }
  std::vector<Vertex> parents(kept, kNone);
  for (Vertex v = total - 1; v >= 0; --v) {
    if (tree.parents[v] == kNone) continue;
    (kept_as[v] == kNone ? kept_as[v] : parents[kept_as[v]]) = kept_as[tree.parents[v]];
  }
  return parents;
}

}  // namespace

std::vector<WeightedEdge> merge_parallel(Vertex n, std::span<const WeightedEdge> links) {
  std::vector<WeightedEdge> merged = Adjacency<WeightedEdge>::grouped(n, [&](auto add) {
                                       for (const WeightedEdge& link : links) {
                                         const auto [u, v] = std::minmax(link.u, link.v);
                                         if (u != v && link.weight > 0) add(u, {u, v, link.weight});
                                       }
                                     }).targets;
  std::vector<std::size_t> latest(n);  // the last link that was kept with this second end
  std::size_t kept = 0;
  for (const WeightedEdge link : merged) {
    WeightedEdge& earlier = merged[latest[link.v]];
    if (kept > 0 && earlier.u == link.u && earlier.v == link.v) {
      earlier.weight += link.weight;
    } else {
      merged[latest[link.v] = kept++] = link;
    }
  }
  merged.resize(kept);
  return merged;
}

Hierarchy build_hierarchy(Vertex n, std::span<const WeightedEdge> links) {
  const std::vector<WeightedEdge> simple = merge_parallel(n, links);
  Dendrogram tree{std::vector<Vertex>(n, kNone), std::vector<Vertex>(n, 1)};
  std::vector<Vertex> cluster_to_node(n);
  std::iota(cluster_to_node.begin(), cluster_to_node.end(), 0);
  for (std::vector<WeightedEdge> left = simple; !left.empty();) {
    checkpoint("Building the flow tree", 1 - double(left.size()) / double(simple.size()));
    merge_round(tree, left, cluster_to_node);
  }
  Hierarchy result{flatten(tree, n), {}};
  // An edge crosses the clusters on the tree path between its ends. Sums alone lose no digits.
  result.capacities.resize(result.parents.size());
  for (auto [u, v, capacity] : simple) {
    while (u != v) {
      Vertex& lower = u < v ? u : v;
      result.capacities[lower] += capacity;
      lower = result.parents[lower];
    }
  }
  return result;
}

}  // namespace wyedelta::flow
