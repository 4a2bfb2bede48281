// Sums over the columns of one node, for all 64 pairs of two groups of eight currents.
#pragma once

#include "support/simd.hpp"

namespace wyedelta {

// `a` and `b` hold eight currents for each column, and `sums` a row for each current of `a`.
struct PairKernels {
  // Σ a b / d.
  void (*add_products)(const double* a, const double* b, const double* inverse_pivots, int columns,
                       double noise, double* sums);
  // Σ (a - b)² / d, without differences below `noise`.
  void (*add_squares)(const double* a, const double* b, const double* inverse_pivots, int columns,
                      double noise, double* sums);
};

WYEDELTA_DECLARE_PER_WIDTH(extern const PairKernels pair_kernels)

}  // namespace wyedelta
