#include "cuts/flow/linkage.hpp"

#include <algorithm>
#include <utility>

#include "graph/adjacency.hpp"
#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta::flow {
namespace {

// A round looks at the densest quarter of the links, and at any that come close to those.
constexpr double kShare = 0.25, kSlack = 0.6;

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

}  // namespace

Vertex Dendrogram::join(Vertex a, Vertex b) {
  const Vertex node = parents[a] = parents[b] = Vertex(parents.size());
  parents.push_back(kNone);
  sizes.push_back(sizes[a] + sizes[b]);
  return node;
}

Vertex Dendrogram::root_of(Vertex node) const {
  while (parents[node] != kNone) node = parents[node];
  return node;
}

void Dendrogram::link_up(std::vector<Vertex> roots, std::vector<WeightedEdge> links) {
  while (!links.empty()) {
    if (links.size() > 1024) checkpoint();
    merge_round(*this, links, roots);
  }
}

// The larger child comes first, so the large clusters are prefixes of their parents.
std::vector<Vertex> Dendrogram::layout() const {
  std::vector<Vertex> starts(parents.size());
  std::vector<bool> front_is_taken(parents.size());
  Vertex placed = 0;
  for (Vertex v = Vertex(parents.size()) - 1; v >= 0; --v) {
    const Vertex parent = parents[v];
    if (parent == kNone) {
      starts[v] = std::exchange(placed, placed + sizes[v]);
      continue;
    }
    const Vertex sibling_size = sizes[parent] - sizes[v];
    const bool first = sizes[v] >= sibling_size && !front_is_taken[parent];
    if (first) front_is_taken[parent] = true;
    starts[v] = starts[parent] + (first ? 0 : sibling_size);
  }
  return starts;
}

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

}  // namespace wyedelta::flow
