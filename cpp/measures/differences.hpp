// The sum of |x_i - x_j| over all pairs, for eight lists at once.
#pragma once

#include <cstdint>

#include "support/simd.hpp"

namespace wyedelta {

// `rows` holds `count` rows, each with one number of every list. They are left sorted.
void sum_differences(double* rows, std::int64_t count, double* sums);

WYEDELTA_DECLARE_PER_WIDTH(void sum_differences(double* rows, std::int64_t count, double* sums))

}  // namespace wyedelta
