// Electrical networks on their way in from arrays, and reduced networks on their way out.
#pragma once

#include <algorithm>
#include <cmath>

#include "bindings/conversions.hpp"
#include "electrical/exact/terminal_network.hpp"
#include "electrical/factor/links.hpp"

namespace wyedelta {

// An infinite conductance is a short circuit.
inline std::vector<WeightedEdge> checked_conductors(Vertex n, const InArray<Vertex>& tails,
                                                    const InArray<Vertex>& heads,
                                                    const InArray<double>& conductances) {
  std::vector<WeightedEdge> edges = edge_rows(n, tails, heads, conductances);
  for (WeightedEdge& e : edges) {
    e.weight = std::min(e.weight, kShortCircuit);
    require(std::isfinite(e.weight), "a conductance is out of range");
  }
  return edges;
}

inline void check_terminals(Vertex n, const InArray<Vertex>& terminals) {
  std::vector<bool> seen(n);
  for (const Vertex v : as_span(terminals)) {
    require(v >= 0 && v < n && !seen[v], "a terminal is out of range");
    seen[v] = true;
  }
}

inline auto as_arrays(TerminalNetwork&& network) {
  return as_arrays(network.stands_for, network.tails, network.heads, network.conductances);
}

}  // namespace wyedelta
