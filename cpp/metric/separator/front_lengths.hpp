// The lengths between the points of one front, as packed triangles.
//
// For i < j, side 0 holds the length from i to j and side 1 that from j to i. An undirected graph
// has side 0 alone.
#pragma once

#include <algorithm>
#include <bit>
#include <memory>
#include <span>

#include "metric/frontier.hpp"
#include "metric/separator/min_plus.hpp"
#include "support/prefetch.hpp"

namespace wyedelta::metric {

class FrontLengths {
 public:
  FrontLengths() = default;
  FrontLengths(int rows, int columns, int sides)
      : rows_(rows),
        columns_(columns),
        sides_(sides),
        map_(new std::int32_t[rows - columns]),
        entries_(new double[size()]) {
    clear();
  }

  void clear() { std::fill_n(entries_.get(), size(), kUnreachable); }
  // Starts loading all of a small front, or the start of a large one.
  void prefetch() const {
    prefetch_line(map_.get());
    for (std::size_t at = 0; at < std::min<std::size_t>(size(), 96); at += 8) {
      prefetch_line(&entries_[at]);
    }
  }

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  const double* triangle(int side) const { return row(side, 0) + 1; }

  // Entry j of the result is valid for j > i.
  double* row(int side, int i) const {
    return entries_.get() + side * triangle_size() + std::ptrdiff_t(i) * (2 * rows_ - i - 3) / 2;
  }
  double between(int from, int to) const {
    return from < to ? row(0, from)[to] : row(sides_ - 1, to)[from];
  }

  // The row of the parent's front that each boundary row is, ascending.
  std::span<const std::int32_t> boundary_to_parent() const {
    return {map_.get(), std::size_t(rows_ - columns_)};
  }
  void map_to_parent(std::span<const Vertex> boundary, std::span<const Vertex> parent_front) {
    parent_rows_ = 0;
    auto at = parent_front.begin();
    for (std::size_t i = 0; i < boundary.size(); ++i) {
      at = std::find(at, parent_front.end(), boundary[i]);
      map_[i] = std::int32_t(at - parent_front.begin());
      parent_rows_ |= bit(map_[i]);
    }
  }
  // False only if one of these two rows of the parent's front is not here.
  bool may_hold(int a, int b) const { return (~parent_rows_ & (bit(a) | bit(b))) == 0; }
  // The row that is this row of the parent's front, or kNone.
  int from_parent(int parent_row) const {
    if (!(parent_rows_ & bit(parent_row))) return kNone;
    if (parent_row < 63) return columns_ + std::popcount(parent_rows_ & (bit(parent_row) - 1));
    const auto map = boundary_to_parent();
    const auto found = std::ranges::lower_bound(map, parent_row);
    return found == map.end() || *found != parent_row ? kNone : columns_ + int(found - map.begin());
  }

  // Makes room for a point that nothing reaches yet. The front must then be mapped anew.
  void insert_row(int at, bool is_column) {
    FrontLengths grown(rows_ + 1, columns_ + is_column, sides_);
    for (int side = 0; side < sides_; ++side) {
      for (int i = 0; i < rows_; ++i) {
        const double* const old = row(side, i);
        double* const moved = grown.row(side, i + (i >= at));
        const int gap = std::max(at, i + 1);
        std::copy(old + i + 1, old + gap, moved + i + 1);
        std::copy(old + gap, old + rows_, moved + gap + 1);
      }
    }
    *this = std::move(grown);
  }

 private:
  static std::uint64_t bit(int row) { return std::uint64_t(1) << std::min(row, 63); }
  std::ptrdiff_t triangle_size() const { return std::ptrdiff_t(rows_) * (rows_ - 1) / 2; }
  std::size_t size() const { return 1 + sides_ * triangle_size() + kSlack; }

  std::int32_t rows_ = 0, columns_ = 0, sides_ = 1;
  std::uint64_t parent_rows_ = 0;  // a bit for each in the map; the last stands for all from 63 on
  std::unique_ptr<std::int32_t[]> map_;
  std::unique_ptr<double[]> entries_;
};

}  // namespace wyedelta::metric
