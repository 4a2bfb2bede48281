// The grounded inverse of a small Laplacian, in dense tables whose rows are whole vectors.
#pragma once

#include <cstdint>

#include "support/simd.hpp"

namespace wyedelta {

struct SmallTables {
  int n, stride;          // The stride is a multiple of 8.
  double* shares;         // comes with the conductances above its diagonal, and all else finite
  double* inverse;        // comes as zeros
  std::int32_t* later;    // room for n² / 2 + 1 numbers
  std::int32_t* starts;   // and for n + 1
  std::int32_t* grounds;  // the last vertex of each vertex's component
};

WYEDELTA_DECLARE_PER_WIDTH(void invert_small(SmallTables tables))

}  // namespace wyedelta
