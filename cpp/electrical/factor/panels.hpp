// The memory of a factorisation: one panel per node of a separator tree, kept in the tree's shape.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "electrical/factor/panel.hpp"
#include "separator/separator_tree.hpp"
#include "support/prefetch.hpp"

namespace wyedelta {

const PassKernels& passes();
const DenseKernels& dense();

// Doubles that start on a cache line.
std::shared_ptr<double[]> aligned_doubles(std::size_t count);

class Panels {
 public:
  // Throws Refusal "too_large", with the bytes wanted, rather than grow past `budget` bytes.
  Panels(const SeparatorTree& tree, double budget) : tree_(tree), budget_(budget) {}
  Panels(const Panels&) = delete;

  Panel& operator[](Node node) { return panels_[node]; }
  const Panel& operator[](Node node) const { return panels_[node]; }
  Panel* data() { return panels_.data(); }
  const Panel* data() const { return panels_.data(); }
  std::size_t size() const { return panels_.size(); }
  double bytes() const { return bytes_; }
  int widest_front() const { return widest_front_; }

  // Gives nodes panels of their present shape and no content, side by side in memory.
  void allocate(std::span<const Node> nodes);
  void release(std::span<const Node> nodes);
  // Inserts the zero rows and columns of a growth, keeping all content.
  void follow(const SeparatorTree::Changes& changes);
  // Recomputes where a node's boundary lies in its parent's front.
  void locate_in_parent(Node node);
  void locate_children(Node node);
  // The lowest node of the shared top on a node's root path.
  Node shared_top_above(Node node) const {
    while (!panels_[node].in_shared_top) node = panels_[node].parent;
    return node;
  }
  // Starts loading a panel's first numbers.
  void prefetch(Node node, std::size_t most_lines) const {
    const Panel& panel = panels_[node];
    const std::size_t lines = std::min(panel_size(panel) / kTile, most_lines);
    for (std::size_t line = 0; line < lines; ++line) prefetch_line(panel.data + line * kTile);
  }
  // Sets flags from a node up to the top.
  void mark(Node node, std::uint8_t flags) {
    for (; node != kNone && (panels_[node].flags & flags) != flags; node = panels_[node].parent) {
      panels_[node].flags |= flags;
    }
  }
  void mark_all(std::uint8_t flags) {
    for (Panel& panel : panels_) panel.flags |= flags;
  }

  double moved = 0;  // entries that growth has shifted or looked up

 private:
  struct Storage {
    std::shared_ptr<double[]> numbers;
    std::unique_ptr<std::uint8_t[]> long_mask;
  };

  void charge(double doubles);
  std::shared_ptr<double[]> reserve(std::size_t doubles);
  void lay_out(std::span<const Node> nodes, bool keep_content);
  void compact_if_sparse();
  void extend_shared_top(Node node);
  void insert_row(const SeparatorTree::Growth& growth);

  const SeparatorTree& tree_;
  // Bytes of all slabs that some panel still uses. It is declared first, to outlive them.
  double reserved_ = 0;
  ScatteredVector<Panel> panels_;
  std::vector<Storage> storage_;
  double budget_, bytes_ = 0;
  int widest_front_ = 0;
};

// The two vectors of a pass.
class PassMemory {
 public:
  // A pass at `node` without any current yet.
  Pass start(const Panels& panels, Node node, double noise);
  // A copy of a pass that is at `node`.
  Pass copy(const Panels& panels, Node node, Pass pass);

 private:
  void make_room(const Panels& panels);

  std::shared_ptr<double[]> numbers_;
  int length_ = 0;
};

}  // namespace wyedelta
