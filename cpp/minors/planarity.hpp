// Drawing a graph in the plane, in O(m log m) time.
#pragma once

#include <optional>

#include "minors/edge_list.hpp"

namespace wyedelta::minors {

// Edge e leaves its tail as dart 2e and its head as dart 2e + 1. Returns, for each dart, the next
// one around the same vertex, or nothing if edges must cross. The graph must be simple.
std::optional<std::vector<std::int32_t>> planar_rotation(const EdgeList& edges);

}  // namespace wyedelta::minors
