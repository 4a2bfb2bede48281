// What one thread needs to compute panels.
#pragma once

#include <algorithm>

#include "electrical/factor/frontal.hpp"
#include "electrical/factor/links.hpp"

namespace wyedelta {

inline const FrontalKernels& frontal() {
  static const FrontalKernels& chosen = WYEDELTA_WIDEST(frontal_kernels);
  return chosen;
}

class alignas(64) Workspace {
 public:
  // Between these two, row() knows the points of a front. All others have kNone.
  void enter(const SeparatorTree& tree, Node node) {
    vertex_to_row_.resize(tree.vertex_count(), kNone);
    split_to_row_.resize(tree.split_count(), kNone);
    for (int i = 0; i < tree[node].rows(); ++i) row(tree[node].front[i]) = i;
  }
  void leave(const SeparatorTree& tree, Node node) {
    for (const Point point : tree[node].front) row(point) = kNone;
  }
  std::int32_t& row(Point p) {
    return is_hidden(p) ? split_to_row_[split_index(p)] : vertex_to_row_[p];
  }

  // Room for frontal matrices, with a tile to spare. It holds whatever was left there.
  double* numbers(std::size_t count) {
    if (numbers_.size() < count + kTile) numbers_.assign(count + count / 4 + kTile, 0);
    return numbers_.data();
  }

  std::vector<double> conductances;
  Spread spread;  // of the conductances that this thread has read

 private:
  std::vector<std::int32_t> vertex_to_row_, split_to_row_;
  ScatteredVector<double> numbers_;
};

}  // namespace wyedelta
