#include "applications/cell_currents.hpp"

#include <cmath>
#include <type_traits>

namespace wyedelta {
namespace {

template <bool kShared>
[[gnu::always_inline]] inline void add_edge(const double* __restrict conductances,
                                            const double* __restrict from,
                                            const double* __restrict to, std::int64_t circuits,
                                            double* __restrict tail, double* __restrict head) {
  for (std::int64_t j = 0; j < circuits; ++j) {
    const double size = 0.5 * conductances[kShared ? 0 : j] * std::abs(from[j] - to[j]);
    const double half = size > 0 ? size : 0;
    tail[j] += half;
    head[j] += half;
  }
}

// `Count` is a constant for the usual batches, which unrolls the inner loop.
template <bool kShared, class Count>
void add_edges(EdgeColumns edges, const double* conductances, const double* potentials,
               Count circuits, double* result) {
  for (Slot e = 0; e < edges.m(); ++e, conductances += kShared ? 1 : circuits) {
    const std::int64_t u = edges.tails[e] * circuits, v = edges.heads[e] * circuits;
    if (u == v) continue;
    add_edge<kShared>(conductances, potentials + u, potentials + v, circuits, result + u,
                      result + v);
  }
}

template <class Count>
void fill_conductances(const double* cells, Windows windows, EdgeColumns edges, Count circuits,
                       double* __restrict result) {
  for (Slot e = 0; e < edges.m(); ++e, result += circuits) {
    const double* const tail = cells + windows.node_to_offset[edges.tails[e]];
    const double* const head = cells + windows.node_to_offset[edges.heads[e]];
    const double weight = edges.weights[e];
    for (std::int64_t j = 0; j < circuits; ++j) {
      const double conductance = weight * (tail[windows.origins[j]] + head[windows.origins[j]]);
      result[j] = conductance > 0 ? conductance : 0;
    }
  }
}

template <class Work>
void with_count(std::int64_t count, Work work) {
  if (count == 4) return work(std::integral_constant<std::int64_t, 4>());
  if (count == 8) return work(std::integral_constant<std::int64_t, 8>());
  work(count);
}

}  // namespace

bool lie_below(EdgeColumns edges, std::uint32_t n) {
  std::uint32_t outside = 0;  // Without an early exit, the loop runs in vectors.
  for (Slot e = 0; e < edges.m(); ++e) {
    outside |= std::uint32_t(edges.tails[e]) >= n;
    outside |= std::uint32_t(edges.heads[e]) >= n;
  }
  return !outside;
}

void window_conductances(const double* cells, Windows windows, EdgeColumns edges, double* result) {
  with_count(std::ssize(windows.origins),
             [&](auto count) { fill_conductances(cells, windows, edges, count, result); });
}

void add_half_currents(EdgeColumns edges, const double* conductances, const double* potentials,
                       std::int64_t circuits, double* result) {
  with_count(circuits, [&](auto count) {
    if (conductances) return add_edges<false>(edges, conductances, potentials, count, result);
    add_edges<true>(edges, edges.weights.data(), potentials, count, result);
  });
}

void add_windows(const double* values, const double* factors, Windows windows, double* cells) {
  for (const std::int64_t offset : windows.node_to_offset) {
    const double factor = *factors++;
    for (const std::int64_t origin : windows.origins) cells[origin + offset] += factor * *values++;
  }
}

}  // namespace wyedelta
