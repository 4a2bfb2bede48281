// Each edge's load: the size of its current, summed over a unit current between each connected
// pair.
#pragma once

#include "electrical/factor/interface.hpp"
#include "graph/edges.hpp"

namespace wyedelta {

// `edges` are those of the factor's graph that conduct, with their conductances.
std::vector<double> edge_loads(const FactorView& factor, const EdgeColumns& edges);

// Adds to each edge the size of its current in each side of a block with a row per vertex.
void add_currents(const EdgeColumns& edges, const double* potentials, std::size_t sides,
                  std::span<double> sums);

}  // namespace wyedelta
