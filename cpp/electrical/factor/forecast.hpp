// What exact elimination will cost, guessed in a few passes over the edges.
#pragma once

#include "separator/elimination_cost.hpp"

namespace wyedelta {

struct Forecast {
  // The cost of eliminating by rising degree. A good order beats it by little on graphs with a
  // dense core, and by far on meshes.
  EliminationCost by_degree;
  // The size of a vertex's breadth-first level, on average. Each level is a separator.
  double level_width = 0;
};

// The simple graph under the edges, whose ends must be below n.
Csr simple_pattern(Vertex n, std::span<const Vertex> tails, std::span<const Vertex> heads);
Forecast forecast_elimination(const Csr& graph);

}  // namespace wyedelta
