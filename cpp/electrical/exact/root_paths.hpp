// The part of a factorisation that lies above some vertices, as plain matrices. With it a caller
// substitutes for all of those vertices at once, in a few matrix products.
#pragma once

#include "electrical/factor/factor.hpp"

namespace wyedelta {

struct RootPaths {
  struct Step {
    Node node, parent;
    std::int32_t first, last;  // the run of `sorted` that lies in this node or below it
  };
  std::vector<std::int32_t> sorted;  // positions in the list of vertices
  std::vector<Step> steps;           // children before parents, without the top
};

RootPaths root_paths(const Factor& factor, std::span<const Vertex> vertices);

// A node's rows by columns, row after row: the shares P below the diagonal, and the inverse pivots
// on it.
std::vector<double> plain_panel(const Panel& panel);

}  // namespace wyedelta
