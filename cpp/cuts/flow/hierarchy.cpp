// Clusters grow by average linkage: the pair with the most capacity per pair of vertices merges
// first. So sparse cuts, which are what a flow tree must keep, are the last to be closed.
#include "cuts/flow/hierarchy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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
void merge_round(Dendrogram& tree, std::vector<Link>& links, std::vector<Vertex>& cluster_to_node) {
  const auto size = [&](Vertex cluster) { return double(tree.sizes[cluster_to_node[cluster]]); };
  std::vector<std::pair<double, std::size_t>> order(links.size());  // densest first
  for (std::size_t i = 0; i < links.size(); ++i) {
    order[i] = {-links[i].capacity / (size(links[i].u) * size(links[i].v)), i};
  }
  const auto last = order.begin() + std::ptrdiff_t(kShare * double(order.size()));
  std::ranges::nth_element(order, last);
  const double threshold = -last->first * kSlack;
  std::erase_if(order, [&](const auto& item) { return -item.first < threshold; });
  std::ranges::sort(order);

  std::vector<Vertex> leaders(cluster_to_node.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto find = [&](Vertex v) {
    while (leaders[v] != v) v = leaders[v] = leaders[leaders[v]];
    return v;
  };
  for (const auto& [density, i] : order) {
    Vertex a = find(links[i].u), b = find(links[i].v);
    if (a == b || links[i].capacity / (size(a) * size(b)) < threshold) continue;
    if (size(a) < size(b)) std::swap(a, b);
    cluster_to_node[a] = tree.join(cluster_to_node[a], cluster_to_node[b]);
    leaders[b] = a;
  }

  std::vector<Vertex> renumbered(leaders.size(), kNone), nodes;
  for (Link& link : links) {
    for (Vertex* end : {&link.u, &link.v}) {
      const Vertex leader = find(*end);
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

std::vector<Link> merge_parallel(Vertex n, std::span<const Link> links) {
  const auto counts = [](const Link& link) { return link.u != link.v && link.capacity > 0; };
  std::vector<std::size_t> starts(n + 1);
  for (const Link& link : links) starts[std::min(link.u, link.v) + 1] += counts(link);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Link> merged(starts[n]);
  for (const Link& link : links) {
    const auto [u, v] = std::minmax(link.u, link.v);
    if (counts(link)) merged[starts[u]++] = {u, v, link.capacity};
  }
  std::vector<std::size_t> latest(n);  // the last link that was kept with this second end
  std::size_t kept = 0;
  for (const Link link : merged) {
    Link& earlier = merged[latest[link.v]];
    if (kept > 0 && earlier.u == link.u && earlier.v == link.v) {
      earlier.capacity += link.capacity;
    } else {
      merged[latest[link.v] = kept++] = link;
    }
  }
  merged.resize(kept);
  return merged;
}

Hierarchy build_hierarchy(Vertex n, std::span<const Link> links) {
  const std::vector<Link> simple = merge_parallel(n, links);
  Dendrogram tree{std::vector<Vertex>(n, kNone), std::vector<Vertex>(n, 1)};
  std::vector<Vertex> cluster_to_node(n);
  std::iota(cluster_to_node.begin(), cluster_to_node.end(), 0);
  for (std::vector<Link> left = simple; !left.empty();) {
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
