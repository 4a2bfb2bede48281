// Resistances and entries of the inverse for all pairs of two lists of vertices.
//
// Let y be the forward substitution of a unit current into a vertex, which is non-zero on its root
// path alone. The grounded inverse has the entries Σ y y' / d, and R = Σ (y - y')² / d. Vertices go
// in groups of eight that are close in the tree, and two groups meet only in the nodes they share.
//
// The factor must have no pinned vertices. Results are row after row.
#pragma once

#include "electrical/factor/factor.hpp"

namespace wyedelta {

void resistance_table(Factor& factor, std::span<const Vertex> sources,
                      std::span<const Vertex> targets, double* table);

// Of the pseudo-inverse, and in a ground's component of the grounded inverse. `row_sums` are the
// potentials of a unit current into every vertex, as FactorView gives them.
std::vector<double> inverse_table(Factor& factor, std::span<const Vertex> vertices,
                                  std::span<const double> row_sums);

}  // namespace wyedelta
