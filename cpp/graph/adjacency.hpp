// A fixed list for each vertex, in compressed rows.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta {

template <class Target>
struct Adjacency {
  std::vector<std::int64_t> offsets{0};
  std::vector<Target> targets;

  // A stable counting sort. `list(add)` calls add(vertex, target) for each entry. It runs twice,
  // and must list the same both times.
  template <class List>
  static Adjacency grouped(Vertex n, List&& list) {
    std::vector<std::int64_t> next(std::size_t(n) + 2);
    list([&](Vertex v, const Target&) { ++next[std::size_t(v) + 2]; });
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<Target> entries(next.back());
    list([&](Vertex v, const Target& target) { entries[next[v + 1]++] = target; });
    next.pop_back();
    return {std::move(next), std::move(entries)};
  }

  Vertex n() const { return static_cast<Vertex>(offsets.size() - 1); }
  std::span<const Target> neighbours(Vertex v) const {
    return {targets.data() + offsets[v], targets.data() + offsets[v + 1]};
  }
  std::span<Target> neighbours(Vertex v) {
    return {targets.data() + offsets[v], targets.data() + offsets[v + 1]};
  }
};

// The pattern of a simple undirected graph: each edge is listed from both ends, once, and there
// are no loops.
using Csr = Adjacency<Vertex>;

using WeightedAdjacency = Adjacency<WeightedArc>;

// The arcs of edges[0] to edges[m - 1], in that order. Edge i takes slot i.
template <class Edges>
WeightedAdjacency arcs_of(Vertex n, const Edges& edges, std::size_t m, bool directed = false) {
  return WeightedAdjacency::grouped(n, [&](auto add) {
    for (Slot slot = 0; slot < Slot(m); ++slot) {
      const auto [u, v, weight] = edges[slot];
      add(u, {v, slot, weight});
      if (!directed) add(v, {u, slot, weight});
    }
  });
}

}  // namespace wyedelta
