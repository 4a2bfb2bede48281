#include "separator/fronts.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kNodeCost = 60;     // what visiting a node costs, in entries
constexpr double kZeroShare = 0.03;  // zeros that a large node may hold beyond that
constexpr int kSmallColumns = 8, kSmallRows = 16;
constexpr std::size_t kMostChildren = 64;

// Columns that share a node, named after the last of them.
struct Group {
  std::vector<std::int32_t> boundary;  // descending, so that the next to be eliminated is last
  std::int32_t first, columns = 1, size = 1;
  std::int32_t first_child = kNone, next_sibling = kNone;
  std::int32_t merged_into = kNone;
  double zeros = 0;
};

class Grouping {
 public:
  explicit Grouping(const Csr& later) : later_(later), groups_(later.n()), next_(later.n(), kNone) {
    for (Vertex j = 0; j < later.n(); ++j) {
      if (j % 4096 == 0) checkpoint("Building the separator tree", double(j) / later.n());
      eliminate(j);
    }
  }

  std::vector<Front> fronts() {
    const Vertex n = later_.n();
    std::vector<std::int32_t> column_to_front(n);
    std::vector<Front> fronts;
    for (Vertex j = 0; j < n; ++j) {
      Group& group = groups_[j];
      if (group.merged_into != kNone) continue;
      Front front{{}, group.columns};
      front.rows.reserve(group.columns + group.boundary.size());
      for (Vertex c = group.first; c != kNone; c = next_[c]) {
        front.rows.push_back(c);
        column_to_front[c] = fronts.size();
      }
      front.rows.insert(front.rows.end(), group.boundary.rbegin(), group.boundary.rend());
      group.boundary = {};
      fronts.push_back(std::move(front));
    }
    for (Front& front : fronts) {
      if (std::ssize(front.rows) > front.columns && front.rows[front.columns] < n) {
        front.parent = column_to_front[front.rows[front.columns]];
      }
    }
    return fronts;
  }

 private:
  void eliminate(Vertex j) {
    Group& group = groups_[j];
    group.first = j;
    children_.clear();
    for (Vertex c = group.first_child; c != kNone; c = groups_[c].next_sibling) {
      children_.push_back(c);
      group.size += groups_[c].size;
    }
    if (children_.size() == 1 && adds_no_rows(j, groups_[children_[0]])) {
      group.boundary = std::move(groups_[children_[0]].boundary);
      group.boundary.pop_back();
      merge(children_[0], j, 0);
    } else {
      unite_boundaries(j);
      std::ranges::sort(children_, std::greater(),
                        [&](Vertex c) { return std::pair(groups_[c].size, c); });
      for (const Vertex c : children_) consider_merging(c, j);
    }
    if (!group.boundary.empty() && group.boundary.back() < later_.n()) {
      group.next_sibling = std::exchange(groups_[group.boundary.back()].first_child, j);
    }
  }

  bool adds_no_rows(Vertex j, const Group& child) const {
    return std::ranges::all_of(later_.neighbours(j), [&](Vertex v) {
      return std::ranges::binary_search(child.boundary, v, std::greater());
    });
  }

  void unite_boundaries(Vertex j) {
    const auto own = later_.neighbours(j);
    united_.assign(own.begin(), own.end());
    std::ranges::sort(united_, std::greater());
    united_.erase(std::unique(united_.begin(), united_.end()), united_.end());
    for (const Vertex c : children_) {
      const auto& rows = groups_[c].boundary;
      if (rows.size() == 1) continue;
      spare_.clear();
      std::set_union(united_.begin(), united_.end(), rows.begin(), rows.end() - 1,
                     std::back_inserter(spare_), std::greater());
      united_.swap(spare_);
    }
    if (!unused_.empty()) {
      groups_[j].boundary = std::move(unused_.back());
      unused_.pop_back();
    }
    groups_[j].boundary = united_;
  }

  void consider_merging(Vertex c, Vertex j) {
    const Group &child = groups_[c], &group = groups_[j];
    const double rows = group.columns + double(group.boundary.size());
    const double added_zeros = child.columns * (rows - double(child.boundary.size()));
    const double columns = child.columns + group.columns;
    const bool small = columns <= kSmallColumns && rows + child.columns <= kSmallRows;
    const bool few_zeros =
        child.zeros + group.zeros + added_zeros <= kNodeCost + kZeroShare * columns * rows;
    // Paths that did not cross the child would have to.
    const bool fair =
        (group.size - child.size) * rows * child.columns <= child.size * kNodeCost * 2;
    if (small || (few_zeros && fair)) merge(c, j, added_zeros);
  }

  void merge(Vertex c, Vertex j, double added_zeros) {
    Group &child = groups_[c], &group = groups_[j];
    next_[c] = std::exchange(group.first, child.first);
    group.columns += child.columns;
    group.zeros += child.zeros + added_zeros;
    child.merged_into = j;
    if (child.boundary.capacity() > 0) unused_.push_back(std::move(child.boundary));
  }

  const Csr& later_;
  std::vector<Group> groups_;
  std::vector<Vertex> next_;  // the following column of the same group
  std::vector<std::int32_t> children_, united_, spare_;
  std::vector<std::vector<std::int32_t>> unused_;  // the memory of merged groups
};

// Gathers the children of hubs under nodes without columns, so that work which visits each child
// of a node stays bounded. Returns the fronts in postorder.
std::vector<Front> bound_fan_out(std::vector<Front> fronts, bool has_parent) {
  std::vector<std::vector<std::int32_t>> children(fronts.size());
  std::vector<std::int32_t> stack;
  for (std::size_t i = 0; i < fronts.size(); ++i) {
    (fronts[i].parent == kNone ? stack : children[fronts[i].parent]).push_back(i);
  }
  if (has_parent && stack.size() > 1) {  // The roots become the children of a hub.
    Front hub;
    for (const std::int32_t root : stack) {
      fronts[root].parent = fronts.size();
      hub.rows.insert(hub.rows.end(), fronts[root].rows.begin() + fronts[root].columns,
                      fronts[root].rows.end());
    }
    std::ranges::sort(hub.rows);
    hub.rows.erase(std::unique(hub.rows.begin(), hub.rows.end()), hub.rows.end());
    children.push_back(std::exchange(stack, {std::int32_t(fronts.size())}));
    fronts.push_back(std::move(hub));
  }
  for (std::size_t hub = 0, originals = fronts.size(); hub < originals; ++hub) {
    while (children[hub].size() > kMostChildren) {
      const std::vector<std::int32_t> all = std::exchange(children[hub], {});
      for (std::size_t start = 0; start < all.size(); start += kMostChildren) {
        Front gatherer{{}, 0, std::int32_t(hub)};
        children[hub].push_back(fronts.size());
        children.emplace_back(all.begin() + start,
                              all.begin() + std::min(all.size(), start + kMostChildren));
        for (const std::int32_t c : children.back()) {
          fronts[c].parent = fronts.size();
          gatherer.rows.insert(gatherer.rows.end(), fronts[c].rows.begin() + fronts[c].columns,
                               fronts[c].rows.end());
        }
        std::ranges::sort(gatherer.rows);
        std::vector<std::int32_t> in_order;  // as the hub lists them
        std::ranges::copy_if(fronts[hub].rows, std::back_inserter(in_order), [&](std::int32_t row) {
          return std::ranges::binary_search(gatherer.rows, row);
        });
        gatherer.rows = std::move(in_order);
        fronts.push_back(std::move(gatherer));
      }
    }
  }
  std::vector<Front> ordered(fronts.size());
  std::vector<std::int32_t> old_to_new(fronts.size());
  for (std::size_t next = fronts.size(); !stack.empty();) {
    const std::int32_t i = stack.back();
    stack.pop_back();
    old_to_new[i] = --next;
    if (fronts[i].parent != kNone) fronts[i].parent = old_to_new[fronts[i].parent];
    ordered[next] = std::move(fronts[i]);
    stack.insert(stack.end(), children[i].begin(), children[i].end());
  }
  return ordered;
}

}  // namespace

std::vector<Front> find_fronts(const Csr& later, bool has_parent) {
  return bound_fan_out(Grouping(later).fronts(), has_parent);
}

}  // namespace wyedelta
