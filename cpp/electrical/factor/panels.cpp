#include "electrical/factor/panels.hpp"

#include <algorithm>
#include <limits>

#include "support/refusal.hpp"

namespace wyedelta {
namespace {

// The shared top holds the nodes that lie on one root path in so many, and those with large panels.
constexpr int kRarestInSharedTop = 64, kSmallestInSharedTop = 64;
constexpr std::size_t kLargePanel = 4096;
constexpr std::size_t kSlabDoubles = 1 << 20;
constexpr double kMostSlack = 1.2, kSlackBytes = 1 << 20;

}  // namespace

const PassKernels& passes() {
  static const PassKernels& chosen = WYEDELTA_WIDEST(pass_kernels);
  return chosen;
}

const DenseKernels& dense() {
  static const DenseKernels& chosen = WYEDELTA_WIDEST(dense_kernels);
  return chosen;
}

std::shared_ptr<double[]> aligned_doubles(std::size_t count) {
  const std::size_t bytes = count * sizeof(double);
  return {static_cast<double*>(allocate_scattered(bytes)),
          [bytes](double* memory) { free_scattered(memory, bytes); }};
}

void Panels::charge(double doubles) {
  const double wanted = bytes_ + doubles * sizeof(double);
  if (doubles > 0 && wanted > budget_) throw Refusal{"too_large", {wanted, budget_}};
  bytes_ = wanted;
}

void Panels::allocate(std::span<const Node> nodes) {
  if (panels_.empty()) panels_.reserve(tree_.node_count() + tree_.node_count() / 8);
  panels_.resize(tree_.node_count());
  storage_.resize(tree_.node_count());
  release(nodes);
  std::size_t total = 0;
  for (const Node node : nodes) {
    Panel& panel = panels_[node];
    panel.columns = tree_[node].columns;
    panel.rows = tree_[node].rows();
    widest_front_ = std::max(widest_front_, panel.rows);
    total += panel_size(panel);
  }
  charge(total);
  lay_out(nodes, false);
  for (const Node node : nodes) locate_in_parent(node);
  for (const Node node : nodes) {
    mark(node, Panel::kTouched);
    extend_shared_top(node);
  }
  compact_if_sparse();
}

std::shared_ptr<double[]> Panels::reserve(std::size_t doubles) {
  const std::size_t bytes = doubles * sizeof(double);
  auto* const slab = static_cast<double*>(allocate_scattered(bytes));
  reserved_ += bytes;
  return {slab, [this, bytes](double* memory) {
            free_scattered(memory, bytes);
            reserved_ -= bytes;
          }};
}

// Slabs are of bounded size, so that moving the panels frees old ones as it fills new ones.
void Panels::lay_out(std::span<const Node> nodes, bool keep_content) {
  while (!nodes.empty()) {
    std::size_t count = 1, doubles = panel_size(panels_[nodes[0]]);
    while (count < nodes.size() && doubles + panel_size(panels_[nodes[count]]) <= kSlabDoubles) {
      doubles += panel_size(panels_[nodes[count++]]);
    }
    const std::shared_ptr<double[]> slab = reserve(doubles);
    double* next = slab.get();
    for (const Node node : nodes.first(count)) {
      Panel& panel = panels_[node];
      if (keep_content) std::copy_n(panel.data, panel_size(panel), next);
      panel.data = next;
      next += panel_size(panel);
      storage_[node].numbers = slab;
    }
    nodes = nodes.subspan(count);
  }
}

// A slab lives as long as any of its panels. The copying is paid for by the bytes given up since.
void Panels::compact_if_sparse() {
  if (reserved_ < kMostSlack * bytes_ + kSlackBytes) return;
  std::vector<Node> nodes = tree_.subtree(kTop);
  std::erase_if(nodes,
                [&](Node node) { return std::size_t(node) >= size() || !storage_[node].numbers; });
  lay_out(nodes, true);
}

void Panels::extend_shared_top(Node node) {
  const bool shared =
      tree_[node].size > kSmallestInSharedTop + tree_.vertex_count() / kRarestInSharedTop;
  if (node != kTop && !shared && panel_size(panels_[node]) < kLargePanel) return;
  do {
    panels_[node].in_shared_top = true;
    node = panels_[node].parent;
  } while (node != kNone && !panels_[node].in_shared_top);
}

void Panels::release(std::span<const Node> nodes) {
  for (const Node node : nodes) {
    charge(-double(panel_size(panels_[node])));
    panels_[node] = {};
    storage_[node] = {};
  }
}

void Panels::locate_in_parent(Node node) {
  Panel& panel = panels_[node];
  panel.parent = tree_[node].parent;
  panel.depth = tree_[node].depth;
  if (node == kTop) return;
  const std::vector<Point>& above = tree_[panel.parent].front;
  const std::span<const Point> boundary = tree_[node].boundary();
  panel.mask_bytes = boundary.empty() ? 0 : tiles_for(above.size());
  const bool is_long = panel.mask_bytes > int(sizeof panel.short_mask);
  storage_[node].long_mask = is_long ? std::make_unique<std::uint8_t[]>(panel.mask_bytes) : nullptr;
  panel.long_mask = storage_[node].long_mask.get();
  std::ranges::fill(panel.short_mask, 0);
  std::uint8_t* mask = is_long ? panel.long_mask : panel.short_mask;
  std::size_t row = 0;
  for (const Point point : boundary) {
    while (above[row] != point) ++row;
    mask[row / kTile] |= 1 << row % kTile;
  }
}

void Panels::locate_children(Node node) {
  for (Node c = tree_[node].first_child; c != kNone; c = tree_[c].next_sibling) {
    locate_in_parent(c);
    moved += 30 + tree_[node].rows() / 2;
  }
}

void Panels::insert_row(const SeparatorTree::Growth& growth) {
  const Panel old = panels_[growth.node];
  Panel grown = old;
  ++grown.rows;
  grown.columns += growth.is_column;
  const std::size_t size = panel_size(grown);
  moved += 100 + double(old.columns) * (old.rows - growth.row + kTile);
  std::shared_ptr<double[]> numbers = storage_[growth.node].numbers;
  if (size != panel_size(old)) {
    charge(double(size - panel_size(old)));
    numbers = reserve(size);
    moved += 2.0 * double(size);
    grown.data = numbers.get();
    std::fill_n(grown.data, size, 0.0);
    for (int block = 0; block < tiles_for(grown.columns); ++block) {
      double* head = &inverse_pivot(grown, block * kTile);
      if (block == tiles_for(old.columns)) {
        std::fill_n(head + kTile, kTile, std::numeric_limits<double>::infinity());
        break;
      }
      std::copy_n(&inverse_pivot(old, block * kTile), kBlockHead, head);
      for (int tile = block; tile < tiles_for(old.rows); ++tile) {
        std::copy_n(tile_at(old, block, tile), block_width(old, block) * kTile,
                    tile_at(grown, block, tile));
      }
    }
  }
  // The last row is now padding, so the rows from growth.row on can move down by one.
  for (int column = 0; column < old.columns; ++column) {
    double carried = 0;
    int first = growth.row % kTile;
    for (int tile = growth.row / kTile; tile < tiles_for(grown.rows); ++tile, first = 0) {
      double* rows = &entry(grown, tile * kTile, column);
      for (int i = first; i < kTile; ++i) std::swap(carried, rows[i]);
    }
  }
  panels_[growth.node] = grown;
  storage_[growth.node].numbers = std::move(numbers);
  widest_front_ = std::max(widest_front_, grown.rows);
}

void Panels::follow(const SeparatorTree::Changes& changes) {
  for (const SeparatorTree::Growth& growth : changes.grown) insert_row(growth);
  if (changes.moved != kNone) {
    for (const Node node : tree_.subtree(changes.moved)) panels_[node].depth = tree_[node].depth;
    locate_in_parent(changes.moved);
    extend_shared_top(changes.moved);
    mark(tree_[changes.moved].parent, Panel::kTouched);
    mark(changes.old_parent, Panel::kTouched);
  }
  for (const SeparatorTree::Growth& growth : changes.grown) {
    locate_in_parent(growth.node);
    locate_children(growth.node);
    mark(growth.node, Panel::kTouched);
  }
  compact_if_sparse();
}

void PassMemory::make_room(const Panels& panels) {
  if (length_ >= panels.widest_front() + 2 * kTile) return;
  const int length = (tiles_for(panels.widest_front() * 5 / 4) + 2) * kTile;
  numbers_ = aligned_doubles(2 * length);
  std::fill_n(numbers_.get(), 2 * length, 0.0);
  length_ = length;
}

Pass PassMemory::start(const Panels& panels, Node node, double noise) {
  make_room(panels);
  std::fill_n(numbers_.get(), tiles_for(panels[node].rows) * kTile, 0.0);
  return {numbers_.get(), numbers_.get() + length_, noise};
}

Pass PassMemory::copy(const Panels& panels, Node node, Pass pass) {
  make_room(panels);
  std::copy_n(pass.w, tiles_for(panels[node].rows) * kTile, numbers_.get());
  pass.w = numbers_.get();
  pass.spare = numbers_.get() + length_;
  return pass;
}

}  // namespace wyedelta
