// The greedy spanner of a metric.
#pragma once

#include "minors/edge_list.hpp"

namespace wyedelta::minors {

// Goes through the pairs from the nearest up, and keeps each that those before it do not join
// within its limit. `table` holds k rows of k distances and `limits` as many finite limits. Pair
// (u, v) is returned as u * k + v.
std::vector<std::int64_t> greedy_spanner(Vertex k, std::span<const double> table,
                                         std::span<const double> limits, bool directed);

}  // namespace wyedelta::minors
