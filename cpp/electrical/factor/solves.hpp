// Solves for a caller's arrays: many columns in, and their potentials or squared drops out.
#pragma once

#include "electrical/factor/interface.hpp"
#include "electrical/factor/potentials.hpp"

namespace wyedelta {

// Room for a result that threads will fill. They clear its pages side by side beforehand: if they
// met at a new page, each would clear it.
std::shared_ptr<double[]> room_for_result(std::size_t count);

// As Potentials::solve_block. `potentials` may be the array of `currents`, if that is row after
// row.
void solve_columns(const FactorView& factor, const Columns& currents, bool linear,
                   double* potentials);

// Columns of currents with few entries each, which balance.
struct SparseColumns {
  std::span<const std::int64_t> starts;
  std::span<const Vertex> vertices;
  std::span<const double> currents;
};

// The positions of both ends of each edge, in order of id.
std::vector<std::int32_t> edge_positions(const FactorView& factor);

// For each of those edges, the sum over the columns of coefficient · (drop along it)².
std::vector<double> squared_drops(const FactorView& factor, const SparseColumns& columns,
                                  std::span<const double> coefficients,
                                  std::span<const std::int32_t> ends);

}  // namespace wyedelta
