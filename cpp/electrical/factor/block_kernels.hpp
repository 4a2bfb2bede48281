// The kernels of substitution. A block holds one number for each side, or right-hand side, at each
// position. With eight sides, every entry of the factor serves a whole vector.
#pragma once

#include "electrical/factor/panel.hpp"

namespace wyedelta {

// The non-zero shares of the small panels, column by column. Column j is position j.
struct PackedColumns {
  const std::int32_t *starts, *positions;
  const double *shares, *inverse_pivots;
};

// The rows of a caller's array: where each lies in a block, and its component.
struct RowMap {
  const std::int32_t *positions, *components;
  std::int32_t count;
};

struct BlockKernels {
  // Both take the columns [first, last).
  void (*forward_packed)(const PackedColumns& packed, int first, int last, double* block);
  void (*backward_packed)(const PackedColumns& packed, int first, int last, double* block);
  // `positions` are those of the front, in whole tiles, and `scratch` is as long.
  void (*forward_panel)(const Panel& panel, const std::int32_t* positions, double* block,
                        double* scratch);
  void (*backward_panel)(const Panel& panel, const std::int32_t* positions, double* block,
                         double* scratch);

  // Copies `sides` columns of an array in, and adds them and their absolute values to the sums of
  // each component. Strides count doubles.
  void (*gather)(const double* array, std::int64_t row_stride, std::int64_t column_stride,
                 int sides, const RowMap& rows, double* block, double* sums, double* magnitudes);
  // Copies them out to adjacent columns, less each component's offset.
  void (*scatter)(const double* block, const RowMap& rows, const double* offsets, int sides,
                  double* array, std::int64_t row_stride);
  // For `count` positions with these components. One of component -1 is left out, or set to zero.
  void (*add_up)(const double* block, const std::int32_t* components, int count, double* sums);
  void (*subtract)(double* block, const std::int32_t* components, int count, const double* offsets);
  // Adds Σ coefficient · drop² over the sides, for edges given as pairs of positions.
  void (*add_squared_drops)(const double* block, const std::int32_t* ends, std::int64_t edges,
                            const double* coefficients, double* sums);
};

// For one side, and for eight.
WYEDELTA_DECLARE_PER_WIDTH(extern const BlockKernels block_kernels[2])

}  // namespace wyedelta
