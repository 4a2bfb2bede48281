#include "applications/cell_currents.hpp"

#include <cmath>

namespace wyedelta {
namespace {

template <bool kShared>
void add_edge(const double* __restrict conductances, const double* __restrict from,
              const double* __restrict to, std::int64_t circuits, double* __restrict tail,
              double* __restrict head) {
  for (std::int64_t j = 0; j < circuits; ++j) {
    const double size = 0.5 * conductances[kShared ? 0 : j] * std::abs(from[j] - to[j]);
    const double half = size > 0 ? size : 0;
    tail[j] += half;
    head[j] += half;
  }
}

}  // namespace

void window_conductances(const double* cells, Windows windows, EdgeColumns edges, double* result) {
  for (Slot e = 0; e < edges.m(); ++e) {
    const double* const tail = cells + windows.node_to_offset[edges.tails[e]];
    const double* const head = cells + windows.node_to_offset[edges.heads[e]];
    const double weight = edges.weights[e];
    for (const std::int64_t origin : windows.origins) {
      const double conductance = weight * (tail[origin] + head[origin]);
      *result++ = conductance > 0 ? conductance : 0;
    }
  }
}

void add_half_currents(EdgeColumns edges, const double* conductances, const double* potentials,
                       std::int64_t circuits, double* result) {
  for (Slot e = 0; e < edges.m(); ++e) {
    const std::int64_t u = edges.tails[e] * circuits, v = edges.heads[e] * circuits;
    if (u == v) continue;
    if (conductances) {
      add_edge<false>(conductances + e * circuits, potentials + u, potentials + v, circuits,
                      result + u, result + v);
    } else {
      add_edge<true>(&edges.weights[e], potentials + u, potentials + v, circuits, result + u,
                     result + v);
    }
  }
}

void add_windows(const double* values, const double* factors, Windows windows, double* cells) {
  for (const std::int64_t offset : windows.node_to_offset) {
    const double factor = *factors++;
    for (const std::int64_t origin : windows.origins) cells[origin + offset] += factor * *values++;
  }
}

}  // namespace wyedelta
