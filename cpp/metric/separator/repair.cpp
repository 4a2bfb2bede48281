// Passing changes of length up the tree, only as far as they change something.
//
// An entry is the least of its candidates. So it can change only if a candidate that has changed
// was no longer than the entry, or now is shorter. Rows are visited in order of elimination, and
// the stretch of a row in which that happens is recomputed.
#include <algorithm>

#include "metric/separator/shortcuts.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr std::size_t kFewArcs = 8;  // up to here a scan beats hashing
constexpr int kManyChildren = 128;   // more than a fresh tree gives any node

}  // namespace

// The shortest edge, or half of a split pair, from one point to another.
double Shortcuts::link_length(Point from, Point to) {
  if (is_hidden(from) || is_hidden(to)) {
    const auto& split = tree_.split(std::min(from, to));
    const Point end = std::max(from, to);
    if (end == split.v) return 0;
    if (end != split.u) return kUnreachable;
    (is_hidden(from) ? from : to) = split.v;
  } else if (tree_.split_of(from, to) != kNone) {
    return kUnreachable;
  }
  double length = kUnreachable;
  if (std::max(from, to) >= graph_.n()) return length;
  if (const auto arcs = graph_.arcs(from); arcs.size() <= kFewArcs) {
    for (const Arc arc : arcs) {
      if (arc.to == to) length = std::min(length, lengths_[arc.slot]);
    }
    return length;
  }
  work += 30;
  const Slot slot = lengths_.shortest(from, to);
  return slot == kNone ? length : lengths_[slot];
}

void Shortcuts::add_links(const TreeNode& node, int side, int i, Range range) {
  const Point point = node.front[i];
  if (is_hidden(point)) return;  // Its links belong to its ends, which come before it.
  const auto add = [&](int j) {
    row_[j] = side == 0 ? link_length(point, node.front[j]) : link_length(node.front[j], point);
  };
  const auto add_if_in_range = [&](Point other) {
    const Point* const front = node.front.data();
    const int j = std::find(front + range.from, front + range.to, other) - front;
    if (j < range.to) add(j);
  };
  std::span<const Arc> arcs;
  if (point < graph_.n()) arcs = lengths_.arcs(point, side);
  const auto splits = tree_.splits_at(point);
  if (arcs.size() + splits.size() > kFewArcs) {
    for (int j = range.from; j < range.to; ++j) add(j);
  } else {
    for (const Arc arc : arcs) add_if_in_range(arc.to);
    for (const Point hidden : splits) add_if_in_range(hidden);
  }
}

// Leaves in row_ what part of row i should be, given the children and the rows before it.
void Shortcuts::compute_row(Node node, int side, int i, Range range) {
  const FrontLengths& front = fronts_[node];
  std::fill(&row_[range.from], &row_[range.to], kUnreachable);
  if (i < front.columns()) add_links(tree_[node], side, i, range);
  int children = 0;
  for (Node c = tree_[node].first_child; c != kNone; c = tree_[c].next_sibling, ++children) {
    const FrontLengths& child = fronts_[c];
    const int child_i = child.from_parent(i);
    if (child_i == kNone) continue;
    const double* const lengths = child.row(side, child_i);
    for (int child_j = child_i + 1; child_j < child.rows(); ++child_j) {
      const int j = child.boundary_to_parent()[child_j - child.columns()];
      if (j >= range.to) break;
      row_[j] = std::min(row_[j], lengths[child_j]);
    }
  }
  int count = 0;
  for (int k = 0; k < std::min(i, front.columns()); ++k) {
    detours_[count] = {front.row(sides_ - 1 - side, k)[i], front.row(side, k)};
    count += detours_[count].length != kUnreachable;
  }
  kernels_.relax(row_.data(), range, detours_.data(), count);
  if (children > kManyChildren) crowding_ += 15.0 * children;
  const double additions = double(count) * (range.to - range.from);
  work += 150 + 15.0 * children + 2.0 * front.rows() + kAdditionCost * additions;
  if ((unchecked_ += 500 + additions) > 1e7) {
    unchecked_ = 0;
    checkpoint();
  }
}

void Shortcuts::flush() {
  if (!is_behind()) return;
  ++version_;
  const double start = work;
  const double price = cost_.nanoseconds + (whole_plan_ ? 0 : kPlanningCost * graph_.n());
  for (std::size_t done = 0; done < touched_.size() && !all_touched_; ++done) {
    // Many changes are cheaper to take all at once.
    const double spent = work - start;
    all_touched_ =
        spent > price / 16 && spent * double(touched_.size() - done) > price * double(done);
    if (all_touched_) break;
    const auto [u, v] = touched_[done];
    if (const Point hidden = tree_.split_of(u, v); hidden != kNone) {
      repair_link(u, hidden);
      repair_link(v, hidden);
    } else {
      repair_link(u, v);
    }
  }
  if (std::exchange(all_touched_, false)) compute_all();
  touched_.clear();
}

void Shortcuts::repair_link(Point a, Point b) {
  if (tree_.precedes(b, a)) std::swap(a, b);
  const auto [node, i] = tree_.place(a);
  const int j = tree_.row_of(node, b);
  if (j == kNone) return;  // The edge went, and a reordering has forgotten it.
  for (int side = 0; side < sides_; ++side) changes_.push_back({i, j, side, 0, 0});
  repair_upwards(node);
}

void Shortcuts::repair_upwards(Node node) {
  for (; !changes_.empty(); node = tree_[node].parent) {
    repair(node);
    changes_.swap(parent_changes_);
    parent_changes_.clear();
  }
}

void Shortcuts::repair(Node node) {
  const FrontLengths& front = fronts_[node];
  work += 200;
  pivots_.clear();
  saved_rows_.clear();
  auto change = changes_.begin();
  for (int i = 0;; ++i) {
    std::erase_if(pivots_, [&](const Pivot& pivot) { return pivot.end <= i; });
    if (pivots_.empty()) {
      if (change == changes_.end()) return;
      i = change->i;
    }
    if (i + 1 == front.rows()) return;
    Range ranges[2];
    for (int side = 0; side < sides_; ++side) ranges[side] = affected_by_pivots(front, side, i);
    for (; change != changes_.end() && change->i == i; ++change) {
      const double entry = front.row(change->side, i)[change->j];
      if (change->was > entry && change->is >= entry) continue;
      Range& range = ranges[change->side];
      range = {std::min(range.from, change->j), std::max(range.to, change->j + 1)};
    }
    for (int side = 0; side < sides_; ++side) {
      if (ranges[side].from < ranges[side].to) rewrite(node, side, i, ranges[side]);
    }
  }
}

Range Shortcuts::affected_by_pivots(const FrontLengths& front, int side, int i) {
  const int rows = front.rows(), back = sides_ - 1 - side;
  int count = 0, end = 0;
  for (const Pivot& pivot : pivots_) {
    const double* const saved = &saved_rows_[pivot.saved];
    const double was = saved[back * rows + i], is = front.row(back, pivot.k)[i];
    if (was == kUnreachable && is == kUnreachable) continue;
    end = std::max(end, was == is ? pivot.end : rows);
    old_detours_[count] = {was, saved + side * rows};
    detours_[count++] = {is, front.row(side, pivot.k)};
  }
  if (end <= i + 1) return {rows, 0};
  work += 20 + count * (3 + 2 * kAdditionCost * (end - i));
  const Range found = kernels_.affected(front.row(side, i), {i + 1, end}, old_detours_.data(),
                                        detours_.data(), count);
  return found.from < found.to ? found : Range{rows, 0};
}

// Recomputes part of a row. A column that changes becomes a pivot; a boundary row tells the parent.
void Shortcuts::rewrite(Node node, int side, int i, Range range) {
  compute_row(node, side, i, range);
  const FrontLengths& front = fronts_[node];
  double* const row = front.row(side, i);
  while (range.from < range.to && row[range.to - 1] == row_[range.to - 1]) --range.to;
  if (range.from == range.to) return;
  if (i < front.columns()) {
    if (!rewritten.all && pivots_.empty()) {
      rewritten.nodes.push_back(node);
      rewritten.all = 4 * std::ssize(rewritten.nodes) > 64 + tree_.node_count();
    }
    if (pivots_.empty() || pivots_.back().k != i) {
      const std::size_t saved = saved_rows_.size();
      saved_rows_.resize(saved + sides_ * front.rows() + kSlack);
      for (int s = 0; s < sides_; ++s) {
        std::copy(front.row(s, i) + i + 1, front.row(s, i) + front.rows(),
                  &saved_rows_[saved + s * front.rows() + i + 1]);
      }
      pivots_.push_back({i, 0, saved});
    }
    pivots_.back().end = std::max(pivots_.back().end, range.to);
  } else {
    const auto above = [&](int r) { return front.boundary_to_parent()[r - front.columns()]; };
    for (int j = range.from; j < range.to; ++j) {
      if (row[j] == row_[j]) continue;
      parent_changes_.push_back({above(i), above(j), side, row[j], row_[j]});
    }
  }
  std::copy(&row_[range.from], &row_[range.to], row + range.from);
}

}  // namespace wyedelta::metric
