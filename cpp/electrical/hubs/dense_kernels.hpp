// The vector loops of the dense inverse. Rows and columns come in multiples of eight.
#pragma once

#include <cstddef>

#include "support/simd.hpp"

namespace wyedelta::hubs {

template <class Number>
struct Rows {
  Number* numbers;
  std::size_t stride;
};

struct DenseKernels {
  // c += aᵀb, where a and b have `depth` rows. With `lower`, only on and near the lower triangle.
  void (*add_products)(Rows<double> c, int rows, int columns, Rows<const double> a,
                       Rows<const double> b, int depth, bool lower);
  // sum += factor · row.
  void (*add_row)(double* sum, const double* row, double factor, int columns);
};

WYEDELTA_DECLARE_PER_WIDTH(extern const DenseKernels dense_kernels)

}  // namespace wyedelta::hubs
