// Electrical networks on their way in from arrays, and reduced networks on their way out.
#pragma once

#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "bindings/bindings.hpp"
#include "electrical/exact/terminal_network.hpp"
#include "electrical/factor/links.hpp"

namespace wyedelta {

// An infinite conductance is a short circuit.
inline std::vector<Conductor> checked_conductors(Vertex n, const InArray<Vertex>& tails,
                                                 const InArray<Vertex>& heads,
                                                 const InArray<double>& conductances) {
  if (n < 0 || heads.size() != tails.size() || conductances.size() != tails.size()) {
    throw std::invalid_argument("a count is out of range");
  }
  std::vector<Conductor> edges(tails.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const Conductor e{tails(i), heads(i), std::min(conductances(i), kShortCircuit)};
    if (std::min(e.u, e.v) < 0 || std::max(e.u, e.v) >= n || !std::isfinite(e.conductance)) {
      throw std::invalid_argument("a vertex or conductance is out of range");
    }
    edges[i] = e;
  }
  return edges;
}

inline void check_terminals(Vertex n, const InArray<Vertex>& terminals) {
  std::vector<bool> seen(n);
  for (const Vertex v : as_span(terminals)) {
    if (v < 0 || v >= n || seen[v]) throw std::invalid_argument("a terminal is out of range");
    seen[v] = true;
  }
}

inline auto as_arrays(TerminalNetwork&& network) {
  return std::tuple(as_array(std::move(network.stands_for)), as_array(std::move(network.tails)),
                    as_array(std::move(network.heads)), as_array(std::move(network.conductances)));
}

}  // namespace wyedelta
