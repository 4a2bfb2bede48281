// Solves for a caller's arrays: many columns in, and their potentials or squared drops out.
#pragma once

#include "electrical/factor/interface.hpp"
#include "electrical/factor/potentials.hpp"

namespace wyedelta {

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

// For each of `slots`, the sum over the columns of coefficient · (drop along the edge)².
std::vector<double> squared_drops(const FactorView& factor, const SparseColumns& columns,
                                  std::span<const double> coefficients,
                                  std::span<const Slot> slots);

}  // namespace wyedelta
