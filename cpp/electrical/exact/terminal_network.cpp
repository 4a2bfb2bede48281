#include "electrical/exact/terminal_network.hpp"

#include <algorithm>
#include <numeric>

#include "electrical/factor/links.hpp"
#include "support/refusal.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kSmallestWeight = 1e-100;
constexpr double kBytesPerResultEdge = 56;  // a panel's entry, and three copies of the edge
constexpr double kDwarfsSmallest = 1e-70;

// For each vertex, the least one that edges of at least this conductance join it to.
std::vector<Vertex> groups_above(Vertex n, std::span<const Conductor> edges, double least) {
  std::vector<Vertex> first(n);
  std::iota(first.begin(), first.end(), 0);
  const auto find = [&](Vertex v) {
    while (first[v] != v) v = first[v] = first[first[v]];
    return v;
  };
  for (const Conductor& e : edges) {
    if (std::abs(e.conductance) < least) continue;
    const Vertex a = find(e.u), b = find(e.v);
    first[std::max(a, b)] = std::min(a, b);
  }
  for (Vertex v = 0; v < n; ++v) first[v] = find(v);
  return first;
}

void drop_negligible(Vertex n, std::vector<Conductor>& edges) {
  const auto weak = [](const Conductor& e) { return std::abs(e.conductance) < kSmallestWeight; };
  if (std::ranges::none_of(edges, weak)) return;
  const std::vector<Vertex> group = groups_above(n, edges, kDwarfsSmallest);
  std::erase_if(edges, [&](const Conductor& e) {
    return weak(e) && (group[e.u] == group[e.v] || std::abs(e.conductance) < kShortedResistance);
  });
}

void sort_by_tail(Vertex n, std::vector<Conductor>& edges) {
  if (std::ranges::is_sorted(edges, {}, &Conductor::u)) return;
  std::vector<std::size_t> next(std::size_t(n) + 1);
  for (const Conductor& e : edges) ++next[e.u + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Conductor> sorted(edges.size());
  for (const Conductor& e : edges) sorted[next[e.u]++] = e;
  edges = std::move(sorted);
}

}  // namespace

void require_room_for_result(double edges, double budget) {
  const double bytes = edges * kBytesPerResultEdge;
  if (bytes > budget) throw Refusal{"too_dense", {edges, bytes, budget}};
}

TerminalNetwork tidy_network(Vertex terminal_count, std::vector<Conductor> edges) {
  TerminalNetwork network;
  network.stands_for = groups_above(terminal_count, edges, 1 / kShortedResistance);
  drop_negligible(terminal_count, edges);
  for (Conductor& e : edges) {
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
      if (edges[last].v != tail) sums[edges[last].v] += edges[last].conductance;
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
