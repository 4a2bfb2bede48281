// New numbers for the substitution's packed list, when only the weights have changed.
//
// Packing looks at every entry of the small panels, and sorts the columns. While the same entries
// are non-zero it would give the same list, so each number is copied straight to its old place.
#pragma once

#include <functional>

#include "electrical/factor/block_kernels.hpp"
#include "electrical/factor/panels.hpp"

namespace wyedelta {

class Refill {
 public:
  // `list` holds the columns of `nodes`, whose panels must keep their shapes from now on.
  Refill(const SeparatorTree& tree, const Panels& panels, const std::vector<Node>& nodes,
         const PackedColumns& list, const std::function<std::int32_t(Point)>& position_of);

  // Copies the numbers, and clears kUnpacked. If other entries are now non-zero, it returns false
  // and the list must be packed anew.
  bool run(Panels& panels, double* shares, double* inverse_pivots) const;

 private:
  struct Part {
    Node node;
    std::int32_t first_share, first_column;
  };

  bool copy(std::size_t part, Panel& panel, double* shares, double* inverse_pivots) const;

  std::vector<Part> parts_;             // and one that marks the end
  std::vector<std::uint16_t> offsets_;  // of each share in its panel
  std::vector<std::int32_t> share_to_place_, column_to_position_;
};

}  // namespace wyedelta
