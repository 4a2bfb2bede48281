#include "electrical/factor/refill.hpp"

#include <atomic>

#include "electrical/factor/workspace.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr std::size_t kPartsPerTask = 2048;

}  // namespace

Refill::Refill(const SeparatorTree& tree, const Panels& panels, const std::vector<Node>& nodes,
               const PackedColumns& list, const std::function<std::int32_t(Point)>& position_of) {
  std::vector<std::int32_t> positions;
  const auto begin_part = [&](Node node) {
    parts_.push_back(
        {node, std::int32_t(offsets_.size()), std::int32_t(column_to_position_.size())});
  };
  for (const Node node : nodes) {
    if (parts_.size() % kPartsPerTask == 0) checkpoint();
    begin_part(node);
    const Panel& panel = panels[node];
    positions.clear();
    for (const Point point : tree[node].front) positions.push_back(position_of(point));
    for (int j = 0; j < panel.columns; ++j) {
      column_to_position_.push_back(positions[j]);
      for (int place = list.starts[positions[j]], i = j; place < list.starts[positions[j] + 1];
           ++place) {
        while (positions[i] != list.positions[place]) ++i;
        offsets_.push_back(&entry(panel, i, j) - panel.data);
        share_to_place_.push_back(place);
      }
    }
  }
  begin_part(kNone);
}

bool Refill::copy(std::size_t part, Panel& panel, double* shares, double* inverse_pivots) const {
  const Part &own = parts_[part], &next = parts_[part + 1];
  // The least pivots in a block's head are never zero.
  int expected = tiles_for(panel.columns) * kTile + next.first_share - own.first_share;
  const int found = frontal().count_nonzeros(panel.data, panel_size(panel));
  bool has_zero = false;
  for (int k = own.first_share; k < next.first_share; ++k) {
    const double share = panel.data[offsets_[k]];
    shares[share_to_place_[k]] = share;
    has_zero |= share == 0;
  }
  for (int j = 0; j < panel.columns; ++j) {
    const double inverse = inverse_pivot(panel, j);
    inverse_pivots[column_to_position_[own.first_column + j]] = inverse;
    expected += inverse != 0;
  }
  panel.flags &= ~Panel::kUnpacked;
  return !has_zero && found == expected;
}

bool Refill::run(Panels& panels, double* shares, double* inverse_pivots) const {
  const std::size_t count = parts_.size() - 1;
  std::atomic<bool> fits = true;
  parallel_for((count + kPartsPerTask - 1) / kPartsPerTask, thread_limit(),
               [&](std::size_t task, int) {
                 const std::size_t end = std::min(count, (task + 1) * kPartsPerTask);
                 for (std::size_t part = task * kPartsPerTask; part < end && fits; ++part) {
                   if (part + 3 < count) panels.prefetch(parts_[part + 3].node, 16);
                   if (!copy(part, panels[parts_[part].node], shares, inverse_pivots)) fits = false;
                 }
               });
  return fits;
}

}  // namespace wyedelta
