#include "measures/loads.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "graph/adjacency.hpp"
#include "measures/differences.hpp"

namespace wyedelta {
namespace {

// An edge of a tree that hangs from the rest carries 1 for each pair that it parts. Returns which
// edges those are.
std::vector<bool> load_hanging_trees(const Components& components, const EdgeColumns& edges,
                                     std::vector<double>& loads) {
  const Vertex n = components.vertex_count();
  std::vector<Vertex> degrees(n), below(n, 1);
  std::vector<Slot> remaining(n);  // the exclusive or of each vertex's edges
  for (Slot i = 0; i < edges.m(); ++i) {
    for (const Vertex v : {edges.tails[i], edges.heads[i]}) {
      ++degrees[v];
      remaining[v] ^= i;
    }
  }
  std::vector<bool> hangs(edges.m());
  for (Vertex start = 0; start < n; ++start) {
    for (Vertex leaf = start; degrees[leaf] == 1;) {
      const Slot i = remaining[leaf];
      const Vertex parent = edges.tails[i] ^ edges.heads[i] ^ leaf;
      const Vertex size = components.sizes[components.vertex_to_component[leaf]];
      loads[i] = double(below[leaf]) * (size - below[leaf]);
      hangs[i] = true;
      degrees[leaf] = 0;
      --degrees[parent];
      remaining[parent] ^= i;
      below[parent] += below[leaf];
      leaf = parent;
    }
  }
  return hangs;
}

}  // namespace

// The current in an edge for the pair (s, t) is its conductance times z_s - z_t, where z are the
// potentials of a unit current across that edge. One side of a block serves an edge of every
// component at once.
std::vector<double> edge_loads(const FactorView& factor, const EdgeColumns& edges) {
  const Components& components = factor.components();
  const std::vector<std::int32_t>& homes = components.vertex_to_component;
  const auto count = std::int32_t(components.sizes.size());
  std::vector<double> loads(edges.m());
  const std::vector<bool> hangs = load_hanging_trees(components, edges, loads);
  const auto due = Adjacency<Slot>::grouped(count, [&](auto add) {
    for (Slot i = 0; i < edges.m(); ++i) {
      if (!hangs[i]) add(homes[edges.tails[i]], i);
    }
  });
  const auto positions = Adjacency<int>::grouped(count, [&](auto add) {
    for (int position = 0; position < factor.positions(); ++position) {
      if (const Vertex v = factor.vertex(position); v != kNone) add(homes[v], position);
    }
  });
  const auto edge_count = [&](std::int32_t home) { return due.neighbours(home).size(); };
  std::vector<std::int32_t> largest_first(count);
  std::iota(largest_first.begin(), largest_first.end(), 0);
  std::ranges::stable_sort(largest_first, std::greater(), edge_count);
  const std::size_t columns = count ? edge_count(largest_first[0]) : 0;

  factor.for_batches(columns, "Edges", [&](std::size_t first, int, FactorView::Block& block) {
    const auto has_more = [&](std::int32_t home) { return edge_count(home) > first; };
    const std::span active(largest_first.begin(),
                           std::ranges::partition_point(largest_first, has_more));
    const auto slots_of = [&](std::int32_t home) {
      const std::size_t sides = std::min<std::size_t>(kSides, edge_count(home) - first);
      return due.neighbours(home).subspan(first, sides);
    };
    block.clear();
    for (const std::int32_t home : active) {
      for (int side = 0; const Slot slot : slots_of(home)) {
        block(factor.position(edges.tails[slot]), side) = 1;
        block(factor.position(edges.heads[slot]), side++) = -1;
      }
    }
    factor.solve(block);
    const auto add_up = [&](std::int32_t home, double* rows) {
      for (std::size_t row = 0; const int position : positions.neighbours(home)) {
        std::memmove(rows + kSides * row++, &block(position, 0), sizeof(double[kSides]));
      }
      double sums[kSides];
      sum_differences(rows, components.sizes[home], sums);
      for (int side = 0; const Slot slot : slots_of(home)) {
        loads[slot] = edges.weights[slot] * sums[side++];
      }
    };
    std::vector<double> rows;
    for (const std::int32_t home : active.subspan(1)) {
      rows.resize(std::size_t(kSides) * components.sizes[home]);
      add_up(home, rows.data());
    }
    add_up(active.front(), block.data());  // The last needs no copy, since positions ascend.
  });
  return loads;
}

void add_currents(const EdgeColumns& edges, const double* potentials, std::size_t sides,
                  std::span<double> sums) {
  for (Slot i = 0; i < edges.m(); ++i) {
    const double *tail = potentials + edges.tails[i] * sides,
                 *head = potentials + edges.heads[i] * sides;
    double sum = 0;
    for (std::size_t side = 0; side < sides; ++side) sum += std::abs(tail[side] - head[side]);
    sums[i] += edges.weights[i] * sum;
  }
}

void sum_differences(double* rows, std::int64_t count, double* sums) {
  WYEDELTA_WIDEST(sum_differences)(rows, count, sums);
}

}  // namespace wyedelta
