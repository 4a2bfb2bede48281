// The resistance across every edge at once, at about the cost of factoring.
//
// From the top down, each front's resistances follow from its boundary's. For a column j with
// shares P, and any later row i,
//   R(j, i) = 1/d_j + Σ_a P_a R(a, i) - ½ Σ_ab P_a P_b R(a, b).
// This is selected inversion, on resistances rather than on entries of the inverse. Every term is
// at most a small multiple of R(j, i), so the one subtraction loses few digits whatever the
// weights.
#pragma once

#include "electrical/factor/factor.hpp"

namespace wyedelta {

struct AllResistances {
  std::vector<double> by_slot;    // 0 for loops, infinite across components
  std::vector<double> to_ground;  // from each vertex to the last one of its component
  bool cancels = false;           // whether signs may have cost `to_ground` its digits
};

// Refreshes the factorisation first.
AllResistances all_resistances(Factor& factor);

// The sum of the resistances between all pairs, infinite unless the graph is connected.
double kirchhoff_index(Factor& factor);

// The logarithm of the sum, over spanning trees, of the product of their conductances.
double log_spanning_trees(Factor& factor);

}  // namespace wyedelta
