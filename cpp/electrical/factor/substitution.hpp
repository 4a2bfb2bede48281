// Forward and back substitution through the whole factor, for one or eight right-hand sides.
//
// Every point has a position, and a block holds the sides of each position next to each other.
// Large panels are read where they lie. Small ones are mostly padding, so their non-zero shares are
// packed into one flat list, which goes first on the way up.
//
// Invariant: a node without the flag kUnpacked is in that list, and so is all below it. A change
// sets the flag along its root path. Those columns are then blanked in the list and read from their
// panels, so a change costs a solve next to nothing. Once many are, the list is packed anew.
#pragma once

#include <optional>

#include "electrical/factor/block_kernels.hpp"
#include "electrical/factor/components.hpp"
#include "electrical/factor/panels.hpp"
#include "electrical/factor/refill.hpp"

namespace wyedelta {

// `sides` is 1 or 8.
const BlockKernels& block_kernels(int sides);

class Substitution {
 public:
  // A position that belongs to no point. It pads fronts to whole tiles, and must hold zeros.
  static constexpr std::int32_t kSpare = 0;

  Substitution(const SeparatorTree& tree, Panels& panels) : tree_(tree), panels_(panels) {}

  // Catches up with settled panels.
  void follow(const Components& components);
  // Must follow each change of the tree's shape.
  void forget_shape() {
    refill_.reset();
    has_packed_shape_ = false;
  }
  // Spares the next follow() finding out that every panel has changed.
  void forget_numbers() { all_changed_ = true; }

  int positions() const { return int(position_to_vertex_.size()); }
  const std::vector<std::int32_t>& vertex_to_position() const { return vertex_to_position_; }
  // Both are kNone where there is no vertex of the graph, and those positions are listed.
  const std::vector<Vertex>& position_to_vertex() const { return position_to_vertex_; }
  const std::vector<std::int32_t>& position_to_component() const { return position_to_component_; }
  const std::vector<std::int32_t>& empty_positions() const { return empty_positions_; }
  double entries() const { return entries_; }

  // Moves currents up the tree. The positions of the top then hold what reaches them.
  void forward(double* block, int sides) const;
  // Given the top's potentials in their place, finds all others. A zero pivot gets potential 0.
  void backward(double* block, int sides) const;

 private:
  struct InPlace {
    Node node;
    std::size_t first;  // in fronts_
  };

  std::int32_t& position_of(Point point) {
    return is_hidden(point) ? split_to_position_[split_index(point)] : vertex_to_position_[point];
  }
  std::int32_t add_position(Point point);
  int packed_columns() const { return int(inverse_pivots_.size()); }
  PackedColumns packed() const {
    return {starts_.data(), share_positions_.data(), shares_.data(), inverse_pivots_.data()};
  }
  std::vector<Node> unpacked_nodes() const;
  std::vector<Node> packable(const std::vector<Node>& unpacked) const;
  bool is_worth_packing(const std::vector<Node>& unpacked) const;
  bool refill();
  void pack();
  void list_in_place(const std::vector<Node>& nodes);
  void label_positions(const Components& components);

  const SeparatorTree& tree_;
  Panels& panels_;
  std::vector<std::int32_t> vertex_to_position_, split_to_position_;
  std::vector<Vertex> position_to_vertex_;
  std::vector<std::int32_t> position_to_component_, empty_positions_;
  std::vector<std::int32_t> labelled_components_;  // by vertex, as when positions were labelled
  ScatteredVector<std::int32_t> starts_, share_positions_;
  ScatteredVector<double> shares_, inverse_pivots_;
  std::vector<InPlace> in_place_;  // children first, without the top
  std::vector<std::int32_t> fronts_;
  double entries_ = 0;
  std::optional<Refill> refill_;  // made on first need
  bool has_packed_shape_ = false, all_changed_ = true;
};

}  // namespace wyedelta
