// Passing changes of length up the tree, only as far as they change something.
//
// An entry is the least of its candidates. So it can change only if a candidate that has changed
// was, or now is, no longer than the entry. Rows are visited in order of elimination, and the
// stretch of a row in which that happens is recomputed.
#include <algorithm>

#include "metric/shortcuts.hpp"

namespace wyedelta::metric {

void Shortcuts::flush() {
  constexpr std::size_t kSample = 16;
  const double start = steps_done_;
  for (std::size_t done = 0; done < touched_.size(); ++done) {
    // Many changes are cheaper to take all at once.
    const double rest = (steps_done_ - start) * double(touched_.size() - done);
    if (done >= kSample && rest > expense_.steps * double(done)) {
      for (const Node node : tree_.subtree(kTop)) compute(node);
      break;
    }
    const auto [u, v] = touched_[done];
    if (const Point hidden = tree_.split_of(u, v); hidden != kNone) {
      repair_link(u, hidden);
      repair_link(v, hidden);
    } else {
      repair_link(u, v);
    }
  }
  touched_.clear();
}

void Shortcuts::repair_link(Point a, Point b) {
  if (tree_.precedes(b, a)) std::swap(a, b);
  const auto [node, i] = tree_.place(a);
  const int j = tree_.row_of(node, b);
  if (j == kNone) return;  // The edge went, and a reordering has forgotten it.
  for (int side = 0; side < sides_; ++side) changes_.push_back({i, j, side, 0});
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
      if (change->least > front.row(change->side, i)[change->j]) continue;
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
  steps_done_ += 2.0 * count * (end - i);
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
    const auto above = [&](int r) { return front.boundary_to_parent[r - front.columns()]; };
    for (int j = range.from; j < range.to; ++j) {
      if (row[j] == row_[j]) continue;
      parent_changes_.push_back({above(i), above(j), side, std::min(row[j], row_[j])});
    }
  }
  std::copy(&row_[range.from], &row_[range.to], row + range.from);
}

}  // namespace wyedelta::metric
