#include "electrical/factor/substitution.hpp"

#include <algorithm>
#include <limits>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kMostPackedRows = 64;
constexpr std::size_t kWindow = 2048;                            // columns that are sorted together
constexpr int kPackedPerUnpacked = 10, kNeverWorthPacking = 64;  // columns
constexpr int kColumnsPerCheckpoint = 1 << 16;
constexpr std::size_t kEntriesPerCheckpoint = 1 << 20;

// Some columns on their way into the packed list.
struct Window {
  struct Column {
    Point point;
    std::int32_t first, count;
    double inverse_pivot;
  };
  std::vector<Column> columns;
  std::vector<Point> rows;
  std::vector<double> shares;

  void add(const Panel& panel, std::span<const Point> front) {
    std::size_t next = rows.size();
    rows.resize(next + panel.columns * panel.rows);
    shares.resize(rows.size());
    for (int j = 0; j < panel.columns; ++j) {
      const std::size_t first = next;
      const double* tile = &entry(panel, j / kTile * kTile, j);
      const int step = block_width(panel, j / kTile) * kTile;
      for (unsigned i = j + 1; i < front.size(); ++i) {
        rows[next] = front[i];
        shares[next] = tile[(i / kTile - j / kTile) * step + i % kTile];
        next += shares[next] != 0;
      }
      columns.push_back(
          {front[j], std::int32_t(first), std::int32_t(next - first), inverse_pivot(panel, j)});
    }
    rows.resize(next);
    shares.resize(next);
  }
};

}  // namespace

const BlockKernels& block_kernels(int sides) {
  static const BlockKernels* const chosen = WYEDELTA_WIDEST(block_kernels);
  return chosen[sides > 1];
}

// Children first.
std::vector<Node> Substitution::unpacked_nodes() const {
  std::vector<Node> nodes, stack{kTop};
  while (!stack.empty()) {
    nodes.push_back(stack.back());
    stack.pop_back();
    for (Node c = tree_[nodes.back()].first_child; c != kNone; c = tree_[c].next_sibling) {
      if (panels_[c].flags & Panel::kUnpacked) stack.push_back(c);
    }
  }
  std::ranges::reverse(nodes);
  return nodes;
}

// Those of some nodes, listed children first, that are small and have no large one below them.
std::vector<Node> Substitution::packable(const std::vector<Node>& nodes) const {
  std::vector<bool> stays(tree_.node_count());
  std::vector<Node> found;
  double entries = 0;
  for (const Node node : nodes) {
    if (node == kTop) continue;
    const Panel& panel = panels_[node];
    const bool has_room = entries < std::numeric_limits<std::int32_t>::max() / 2;
    if (stays[node] || panel.rows > kMostPackedRows || !has_room) {
      stays[panel.parent] = true;
      continue;
    }
    entries += panel.columns * panel.rows;
    found.push_back(node);
  }
  return found;
}

std::int32_t Substitution::add_position(Point point) {
  position_to_vertex_.push_back(is_hidden(point) ? kNone : point);
  return position_of(point) = positions() - 1;
}

// Most columns hold a few entries, so a solve would spend its time mispredicting where they end.
// Within each window, which keeps memory access local, they are sorted by height in the elimination
// tree and then by length. Every column still precedes its rows.
void Substitution::pack() {
  const std::vector<Node> all = tree_.subtree(kTop), nodes = packable(all);
  for (const Node node : all) panels_[node].flags |= Panel::kUnpacked;
  refill_.reset();
  has_packed_shape_ = true;
  // Until a point has a position, its entry holds a height.
  vertex_to_position_.assign(tree_.vertex_count(), kNone);
  split_to_position_.assign(tree_.split_count(), kNone);
  position_to_vertex_.assign(1, kNone);
  labelled_components_.clear();
  std::size_t most_columns = 1, most_shares = 0;
  for (const Node node : nodes) {
    most_columns += panels_[node].columns;
    most_shares += panels_[node].columns * (2 * panels_[node].rows - panels_[node].columns - 1) / 2;
  }
  starts_.assign(2, 0);
  inverse_pivots_.assign(1, 0);
  share_positions_.clear();
  shares_.clear();
  starts_.reserve(most_columns + 1);
  inverse_pivots_.reserve(most_columns);
  share_positions_.reserve(most_shares);
  shares_.reserve(most_shares);

  Window window;
  std::vector<std::int32_t> buckets, keys, sorted;
  for (std::size_t next = 0; next < nodes.size();) {
    checkpoint();
    window.columns.clear();
    window.rows.clear();
    window.shares.clear();
    for (; next < nodes.size() && window.columns.size() < kWindow; ++next) {
      if (next + 4 < nodes.size()) panels_.prefetch(nodes[next + 4], 16);
      window.add(panels_[nodes[next]], tree_[nodes[next]].front);
    }
    keys.clear();
    for (const auto& [point, first, count, inverse] : window.columns) {
      const int depth = std::min(position_of(point), kNone);
      for (const Point row : std::span(window.rows).subspan(first, count)) {
        position_of(row) = std::min(position_of(row), depth - 1);
      }
      keys.push_back((kNone - depth) * kMostPackedRows + count);
    }
    for (const Point row : window.rows) position_of(row) = kNone;
    buckets.assign(keys.empty() ? 0 : std::ranges::max(keys) + 2, 0);
    for (const int key : keys) ++buckets[key + 1];
    for (std::size_t key = 1; key < buckets.size(); ++key) buckets[key] += buckets[key - 1];
    sorted.resize(keys.size());
    for (std::size_t j = 0; j < keys.size(); ++j) sorted[buckets[keys[j]]++] = j;
    for (const int j : sorted) {
      const auto& [point, first, count, inverse] = window.columns[j];
      add_position(point);
      inverse_pivots_.push_back(inverse);
      for (int k = first; k < first + count; ++k) {
        share_positions_.push_back(window.rows[k]);  // a point, for now
        shares_.push_back(window.shares[k]);
      }
      starts_.push_back(shares_.size());
    }
  }
  for (const Node node : nodes) panels_[node].flags &= ~Panel::kUnpacked;
}

void Substitution::list_in_place(const std::vector<Node>& nodes) {
  vertex_to_position_.resize(tree_.vertex_count(), kNone);
  split_to_position_.resize(tree_.split_count(), kNone);
  for (const Node node : nodes) {
    for (const Point point : std::span(tree_[node].front).first(tree_[node].columns)) {
      const int position = position_of(point) == kNone ? add_position(point) : position_of(point);
      if (position >= packed_columns()) continue;
      std::fill(shares_.begin() + starts_[position], shares_.begin() + starts_[position + 1], 0.0);
      inverse_pivots_[position] = 1;
    }
  }
  in_place_.clear();
  fronts_.clear();
  entries_ = double(shares_.size()) + positions();
  for (const Node node : std::span(nodes).first(nodes.size() - 1)) {
    in_place_.push_back({node, fronts_.size()});
    for (const Point point : tree_[node].front) fronts_.push_back(position_of(point));
    fronts_.resize(fronts_.size() + -fronts_.size() % kTile, kSpare);
    entries_ += panel_size(panels_[node]);
  }
}

void Substitution::label_positions(const Components& components) {
  if (std::ssize(position_to_component_) == positions() &&
      labelled_components_ == components.vertex_to_component && !labelled_components_.empty())
    return;
  position_to_component_.resize(positions());
  empty_positions_.clear();
  for (int p = 0; p < positions(); ++p) {
    const Vertex v = position_to_vertex_[p];
    const bool is_empty = v == kNone || v >= components.vertex_count();
    position_to_component_[p] = is_empty ? kNone : components.vertex_to_component[v];
    if (is_empty) empty_positions_.push_back(p);
  }
  labelled_components_ = components.vertex_to_component;
}

bool Substitution::is_worth_packing(const std::vector<Node>& unpacked) const {
  int waiting = 0;
  for (const Node node : packable(unpacked)) waiting += panels_[node].columns;
  return waiting > kNeverWorthPacking + packed_columns() / kPackedPerUnpacked;
}

bool Substitution::refill() {
  if (!has_packed_shape_) return false;
  if (!refill_) {
    refill_.emplace(tree_, panels_, packable(tree_.subtree(kTop)), packed(),
                    [&](Point point) { return position_of(point); });
  }
  return refill_->run(panels_, shares_.data(), inverse_pivots_.data());
}

void Substitution::follow(const Components& components) {
  std::vector<Node> nodes;
  if (!all_changed_) nodes = unpacked_nodes();
  bool repack = false;
  if (all_changed_ || is_worth_packing(nodes)) {
    repack = !refill();
    if (repack) pack();
    nodes = unpacked_nodes();
  }
  all_changed_ = false;
  list_in_place(nodes);
  if (repack) {
    for (std::int32_t& point : share_positions_) point = position_of(point);
  }
  label_positions(components);
}

void Substitution::forward(double* block, int sides) const {
  const BlockKernels& kernels = block_kernels(sides);
  for (int first = 1; first < packed_columns(); first += kColumnsPerCheckpoint) {
    if (first > 1) checkpoint();
    kernels.forward_packed(packed(), first,
                           std::min(packed_columns(), first + kColumnsPerCheckpoint), block);
  }
  std::vector<double> scratch(panels_.widest_front() + kTile);
  for (std::size_t i = 0, work = 0; i < in_place_.size(); ++i) {
    const Panel& panel = panels_[in_place_[i].node];
    if (i + 2 < in_place_.size()) prefetch_line(&panels_[in_place_[i + 2].node]);
    if (i + 1 < in_place_.size()) panels_.prefetch(in_place_[i + 1].node, 16);
    kernels.forward_panel(panel, &fronts_[in_place_[i].first], block, scratch.data());
    if ((work += panel_size(panel)) < kEntriesPerCheckpoint) continue;
    work = 0;
    checkpoint();
  }
}

void Substitution::backward(double* block, int sides) const {
  const BlockKernels& kernels = block_kernels(sides);
  std::vector<double> scratch(panels_.widest_front() + kTile);
  for (std::size_t i = in_place_.size(), work = 0; i-- > 0;) {
    const Panel& panel = panels_[in_place_[i].node];
    if (i >= 2) prefetch_line(&panels_[in_place_[i - 2].node]);
    if (i >= 1) panels_.prefetch(in_place_[i - 1].node, 64);
    kernels.backward_panel(panel, &fronts_[in_place_[i].first], block, scratch.data());
    if ((work += panel_size(panel)) < kEntriesPerCheckpoint) continue;
    work = 0;
    checkpoint();
  }
  for (int last = packed_columns(); last > 1; last -= kColumnsPerCheckpoint) {
    if (last < packed_columns()) checkpoint();
    kernels.backward_packed(packed(), std::max(1, last - kColumnsPerCheckpoint), last, block);
  }
}

}  // namespace wyedelta
