// Each order of the vertices gives a cut: the least between its first and its last quarter. Besides
// the given order, it tries the difference of the distances to two far poles, in a few directions.
#include "cuts/flow/bisection.hpp"

#include <algorithm>
#include <numeric>

#include "cuts/flow/contracted_network.hpp"
#include "graph/adjacency.hpp"

namespace wyedelta::flow {
namespace {

constexpr int kDirections = 2;

struct Cut {
  double sparsity;  // capacity per pair that it parts
  std::vector<bool> inside;
};

Cut cut_between_ends(std::span<const WeightedEdge> links, std::span<const Vertex> ranks) {
  checkpoint();
  const Vertex n = Vertex(ranks.size()), quarter = n / 4;
  std::vector<Vertex> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Vertex v) { return ranks[v]; });
  const Vertex source = 0, sink = n - 2 * quarter + 1;
  std::vector<Vertex> vertex_to_node(n);
  for (Vertex i = 0; i < n; ++i)
    vertex_to_node[order[i]] = std::clamp(i - quarter + 1, source, sink);
  std::vector<WeightedEdge> edges;
  for (const auto& [u, v, capacity] : links) {
    const Vertex a = vertex_to_node[u], b = vertex_to_node[v];
    if (a != b) edges.push_back({a, b, capacity});
  }

  ContractedNetwork network(sink + 1, edges);
  const double capacity = network.cut(source, [&](Vertex node) { return node == sink; });
  std::vector<bool> node_is_inside(sink + 1), inside(n);
  for (const Vertex node : network.side()) node_is_inside[node] = true;
  for (Vertex v = 0; v < n; ++v) inside[v] = node_is_inside[vertex_to_node[v]];
  const double size = double(quarter - 1 + std::ssize(network.side()));
  return {capacity / (size * (n - size)), std::move(inside)};
}

std::vector<Vertex> hops_from(const WeightedAdjacency& arcs, Vertex start) {
  std::vector<Vertex> hops(arcs.n(), kNone), queue{start};
  hops[start] = 0;
  for (std::size_t head = 0; head < queue.size(); ++head) {
    for (const WeightedArc& arc : arcs.neighbours(queue[head])) {
      if (hops[arc.to] != kNone) continue;
      hops[arc.to] = hops[queue[head]] + 1;
      queue.push_back(arc.to);
    }
  }
  return hops;
}

Vertex farthest(const std::vector<Vertex>& hops) {
  return Vertex(std::ranges::max_element(hops) - hops.begin());
}

}  // namespace

std::vector<bool> bisect(std::span<const WeightedEdge> links, std::span<const Vertex> ranks) {
  const Vertex n = Vertex(ranks.size());
  const WeightedAdjacency arcs = arcs_of(n, links, links.size());
  Cut best = cut_between_ends(links, ranks);
  std::vector<Vertex> to_poles = hops_from(arcs, 0), difference(n);
  for (int direction = 0; direction < kDirections; ++direction) {
    const std::vector<Vertex> near = hops_from(arcs, farthest(to_poles));
    const std::vector<Vertex> far = hops_from(arcs, farthest(near));
    for (Vertex v = 0; v < n; ++v) {
      difference[v] = near[v] - far[v];
      to_poles[v] = std::min({direction == 0 ? n : to_poles[v], near[v], far[v]});
    }
    if (Cut cut = cut_between_ends(links, difference); cut.sparsity < best.sparsity) {
      best = std::move(cut);
    }
  }
  return std::move(best.inside);
}

}  // namespace wyedelta::flow
