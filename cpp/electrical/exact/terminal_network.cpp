#include "electrical/exact/terminal_network.hpp"

#include <algorithm>

#include "electrical/factor/links.hpp"
#include "graph/adjacency.hpp"
#include "support/disjoint_sets.hpp"
#include "support/refusal.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kSmallestWeight = 1e-100;
constexpr double kBytesPerResultEdge = 56;  // a panel's entry, and three copies of the edge
constexpr double kDwarfsSmallest = 1e-70;

// For each vertex, the least one that edges of at least this conductance join it to.
std::vector<Vertex> groups_above(Vertex n, std::span<const WeightedEdge> edges, double least) {
  DisjointSets groups(n);
  for (const WeightedEdge& e : edges) {
    if (std::abs(e.weight) >= least) groups.unite(e.u, e.v);
  }
  std::vector<Vertex> root_to_first(n), first(n);
  for (Vertex v = n; v-- > 0;) root_to_first[groups.find(v)] = v;
  for (Vertex v = 0; v < n; ++v) first[v] = root_to_first[groups.find(v)];
  return first;
}

void drop_negligible(Vertex n, std::vector<WeightedEdge>& edges) {
  const auto weak = [](const WeightedEdge& e) { return std::abs(e.weight) < kSmallestWeight; };
  if (std::ranges::none_of(edges, weak)) return;
  const std::vector<Vertex> group = groups_above(n, edges, kDwarfsSmallest);
  std::erase_if(edges, [&](const WeightedEdge& e) {
    return weak(e) && (group[e.u] == group[e.v] || std::abs(e.weight) < kShortedResistance);
  });
}

void sort_by_tail(Vertex n, std::vector<WeightedEdge>& edges) {
  if (std::ranges::is_sorted(edges, {}, &WeightedEdge::u)) return;
  const auto list = [&](auto add) {
    for (const WeightedEdge& e : edges) add(e.u, e);
  };
  edges = Adjacency<WeightedEdge>::grouped(n, list).targets;
}

}  // namespace

void require_room_for_result(double edges, double budget) {
  const double bytes = edges * kBytesPerResultEdge;
  if (bytes > budget) throw Refusal{"too_dense", {edges, bytes, budget}};
}

TerminalNetwork tidy_network(Vertex terminal_count, std::vector<WeightedEdge> edges) {
  TerminalNetwork network;
  network.stands_for = groups_above(terminal_count, edges, 1 / kShortedResistance);
  drop_negligible(terminal_count, edges);
  for (WeightedEdge& e : edges) {
    const Vertex a = network.stands_for[e.u], b = network.stands_for[e.v];
    e.u = std::min(a, b);
    e.v = std::max(a, b);
  }
  sort_by_tail(terminal_count, edges);

  network.tails.reserve(edges.size());
  network.heads.reserve(edges.size());
  network.conductances.reserve(edges.size());
  std::vector<double> sums(terminal_count);
  for (std::size_t first = 0, last = 0; first < edges.size(); first = last) {
    const Vertex tail = edges[first].u;
    if (tail % 256 == 255) checkpoint();
    for (; last < edges.size() && edges[last].u == tail; ++last) {
      if (edges[last].v != tail) sums[edges[last].v] += edges[last].weight;
    }
    for (std::size_t i = first; i < last; ++i) {
      double& sum = sums[edges[i].v];
      if (sum == 0) continue;
      network.tails.push_back(tail);
      network.heads.push_back(edges[i].v);
      network.conductances.push_back(sum);
      sum = 0;
    }
  }
  return network;
}

}  // namespace wyedelta
