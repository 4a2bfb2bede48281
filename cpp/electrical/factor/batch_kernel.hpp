// Multifrontal elimination of several weightings of one graph, one in each lane of a vector. Every
// number is a whole vector, so the smallest front keeps the lanes as busy as the largest.
#pragma once

#include <cstdint>

#include "support/simd.hpp"

namespace wyedelta {

inline constexpr int kWidestBatchFront = 96;  // columns; a wider panel would leave the cache

// A run of columns that are eliminated together. Its rows are those columns and then its boundary.
// Row i of its panel has min(i, columns) entries, and row i of its update, on the boundary, has i.
struct BatchFront {
  std::int32_t first, columns, rows;
  std::int32_t first_child = -1, next_sibling = -1;
  std::int64_t boundary = 0;                   // where its part of the two boundary lists starts
  std::int64_t first_edge = 0, last_edge = 0;  // in the list of edges
  std::int64_t panel = 0, update = 0;          // in the workspace
};

struct BatchEdge {
  std::int32_t edge, entry;  // in the panel
};

// The workspace starts with three vectors for each position: see batch.simd.cpp. The last position
// is the ground. The arrays of numbers have a row of `stride` for each edge or vertex.
struct BatchWork {
  const BatchFront* fronts;
  const BatchEdge* edges;
  const std::int32_t *boundary_to_position, *boundary_to_parent_row, *vertex_to_position;
  std::int32_t front_count, vertices, positions;
  const double *conductances, *currents;
  double* potentials;
  std::int64_t stride;
  int count;  // of weightings, at most the lanes
  double* workspace;
  std::uint8_t* is_live;  // for each front
};

WYEDELTA_DECLARE_PER_WIDTH(void solve_batch(const BatchWork& work))

}  // namespace wyedelta
