// The loops over edges for several circuits of one pattern. Arrays of numbers have a row for each
// edge or node, and a column for each circuit. A window is the cells at fixed offsets from an
// origin, in a flattened raster.
#pragma once

#include <cstdint>
#include <span>

#include "graph/edges.hpp"

namespace wyedelta {

struct Windows {
  std::span<const std::int64_t> origins, node_to_offset;
};

// Whether both ends of every edge lie in [0, n).
bool lie_below(EdgeColumns edges, std::uint32_t n);

// Each edge's weight times the sum of its two cells, or 0 where one of them is NaN.
void window_conductances(const double* cells, Windows windows, EdgeColumns edges, double* result);

// Adds half the size of each edge's current to both its ends. With half of what a node takes in
// from outside, that is the current through it. A NaN potential means no current. Without
// `conductances`, all circuits have the edges' weights.
void add_half_currents(EdgeColumns edges, const double* conductances, const double* potentials,
                       std::int64_t circuits, double* result);

// Adds each window's values, times a factor for each node, to its cells.
void add_windows(const double* values, const double* factors, Windows windows, double* cells);

}  // namespace wyedelta
