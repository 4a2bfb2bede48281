// From an elimination order to the nodes of a separator tree.
#pragma once

#include <vector>

#include "graph/adjacency.hpp"

namespace wyedelta {

struct Front {
  std::vector<std::int32_t> rows;  // columns, then boundary
  std::int32_t columns = 0;
  std::int32_t parent = kNone;
};

// Eliminates 0, 1, ... in turn. `later` lists each one's neighbours of higher number; numbers from
// later.n() up are never eliminated. Neighbouring columns share a node where the zeros that this
// stores cost less than one more node on the path. Children come before their parents.
// `has_parent` says that the roots will be some node's children, so that they too should be few.
std::vector<Front> find_fronts(const Csr& later, bool has_parent);

}  // namespace wyedelta
