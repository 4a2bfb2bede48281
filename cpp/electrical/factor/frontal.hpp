// The kernels that compute panels, and the frontal matrices in which they work.
//
// A frontal matrix holds the conductances among the points of a front, column after column and in
// whole tiles. Only what lies below the diagonal means anything. Conductances are only multiplied
// and added, never subtracted, so each result is accurate relative to its own size, and is zero
// exactly where the graph has no path.
#pragma once

#include "electrical/factor/panel.hpp"

namespace wyedelta {

inline constexpr int kMostFrontalRows = 160;  // of a front that is held whole
inline constexpr int kStrip = 48;             // columns of a larger one that are held at a time

// A node of a subtree that is eliminated by the multifrontal method. Children come first.
struct PlannedFront {
  std::int32_t node;
  std::int32_t offset, parent_offset;  // of the frontal matrices, in a stack
  std::int32_t links_end;
  bool is_leaf, is_first_child;
};

// Some columns of a frontal matrix.
struct Strip {
  double* numbers;  // from row 0 of the first column on
  std::size_t stride;
  int first_column;
};

struct FrontalKernels {
  // Computes a subtree's panels. Each link's conductance is added at its target in its node's
  // frontal matrix. That of the root is left with what the subtree passes up.
  void (*eliminate_subtree)(const Panel* panels, const PlannedFront* fronts, int count,
                            const std::uint16_t* targets, const double* conductances,
                            double* stack);
  // Adds the fill that a strip of `source`, from `column` on, causes in the columns for its rows
  // [first, last). `rows` maps its rows to the target's, from the tile of `first` on, in whole
  // tiles.
  void (*add_fill)(const Panel& source, int column, int first, int last, const std::int32_t* rows,
                   const Strip& target);
  // Turns a strip that has all its fill into the shares and pivots of a panel.
  void (*eliminate_strip)(const Strip& strip, const Panel& panel);
  int (*count_nonzeros)(const double* numbers, std::size_t count);  // in whole tiles
};

WYEDELTA_DECLARE_PER_WIDTH(extern const FrontalKernels frontal_kernels)

}  // namespace wyedelta
