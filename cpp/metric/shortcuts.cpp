// Computing the lengths, and following the tree as it grows and is reordered.
#include "metric/shortcuts.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr double kStepsPerRow = 500, kBytesPerNode = 200;
constexpr double kPassesPerGrowth = 30;  // what making room in fronts costs, in walks over them
constexpr std::size_t kFewArcs = 8;      // up to here a scan beats hashing

}  // namespace

Shortcuts::Shortcuts(const DynamicGraph& graph, std::span<const Vertex> order, Expense limit)
    : limit(limit),
      graph_(graph),
      kernels_(WYEDELTA_WIDEST(kMinPlus)),
      sides_(1 + graph.directed()),
      tree_(graph, {}, order) {
  std::vector<Node> nodes = tree_.subtree(kTop);
  nodes.pop_back();
  create(nodes);
}

double Shortcuts::link_length(Point from, Point to) const {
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
      if (arc.to == to) length = std::min(length, graph_.edge(arc.slot).weight);
    }
    return length;
  }
  for (Slot slot = graph_.find(from, to); slot != kNone; slot = graph_.edge(slot).next_parallel) {
    length = std::min(length, graph_.edge(slot).weight);
  }
  return length;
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
  if (point < graph_.n()) arcs = side == 0 ? graph_.arcs(point) : graph_.in_arcs(point);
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
  for (Node c = tree_[node].first_child; c != kNone; c = tree_[c].next_sibling) {
    const FrontLengths& child = fronts_[c];
    const int child_i = child.from_parent(i);
    if (child_i == kNone) continue;
    const double* const lengths = child.row(side, child_i);
    for (int child_j = child_i + 1; child_j < child.rows(); ++child_j) {
      const int j = child.boundary_to_parent[child_j - child.columns()];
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
  steps_done_ += kStepsPerRow + double(count) * (range.to - range.from);
  if (steps_done_ > next_checkpoint_) {
    next_checkpoint_ = steps_done_ + 1e7;
    checkpoint();
  }
}

void Shortcuts::compute(Node node) {
  const FrontLengths& front = fronts_[node];
  for (int i = 0; i + 1 < front.rows(); ++i) {
    for (int side = 0; side < sides_; ++side) {
      compute_row(node, side, i, {i + 1, front.rows()});
      std::copy(&row_[i + 1], &row_[front.rows()], front.row(side, i) + i + 1);
    }
  }
}

// Adds a front to the expense, or with sign -1 takes it out. Scratch space grows to fit it.
void Shortcuts::account(int rows, int columns, double sign) {
  const double r = rows, b = rows - columns;
  expense_.bytes += sign * (kBytesPerNode + 8 * r + 4 * sides_ * r * r);
  expense_.steps += sign * sides_ * (kStepsPerRow * r + (r * r * r - b * b * b) / 6);
  if (std::ssize(row_) < rows + kSlack) {
    row_.resize(rows + kSlack);
    detours_.resize(rows);
    old_detours_.resize(rows);
  }
}

void Shortcuts::check_expense() const {
  if (!expense_.within(limit)) throw TooExpensive{expense_};
}

void Shortcuts::map_to_parent(Node node) {
  const std::vector<Point>& above = tree_[tree_[node].parent].front;
  std::vector<std::int32_t>& map = fronts_[node].boundary_to_parent;
  map.clear();
  map.reserve(tree_[node].boundary().size());
  auto at = above.begin();
  for (const Point point : tree_[node].boundary()) {
    at = std::find(at, above.end(), point);
    map.push_back(at - above.begin());
  }
}

void Shortcuts::create(std::span<const Node> nodes) {
  for (const Node node : nodes) account(tree_[node].rows(), tree_[node].columns, 1);
  check_expense();
  fronts_.resize(tree_.node_count());
  for (const Node node : nodes) {
    fronts_[node] = FrontLengths(tree_[node].rows(), tree_[node].columns, sides_);
    map_to_parent(node);
    compute(node);
  }
}

void Shortcuts::add_vertex() {
  if (const Node node = tree_.add_vertex(); node != kNone) create({&node, 1});
}

void Shortcuts::connect(Vertex u, Vertex v) {
  const SeparatorTree::Changes changes = tree_.connect(u, v);
  touch(u, v);
  if (changes.empty()) return;
  for (const auto [node, row, is_column] : changes.grown) {
    FrontLengths& front = fronts_[node];
    account(front.rows(), front.columns(), -1);
    account(front.rows() + 1, front.columns() + is_column, 1);
    check_expense();
    front.insert_row(row, is_column);
  }
  for (const auto& growth : changes.grown) {
    map_to_parent(growth.node);
    for (Node c = tree_[growth.node].first_child; c != kNone; c = tree_[c].next_sibling) {
      map_to_parent(c);
    }
  }
  audit(u, kPassesPerGrowth);
  audit(v, kPassesPerGrowth);
}

void Shortcuts::audit(Vertex v, double passes) {
  if (const Node due = tree_.audit(tree_.place(v).node, passes); due != kNone) reorder(due);
}

void Shortcuts::report_boundary(Node node) {
  const FrontLengths& front = fronts_[node];
  const auto above = [&](int row) { return front.boundary_to_parent[row - front.columns()]; };
  for (int i = front.columns(); i < front.rows(); ++i) {
    for (int side = 0; side < sides_; ++side) {
      for (int j = i + 1; j < front.rows(); ++j) {
        const double length = front.row(side, i)[j];
        if (length != kUnreachable) changes_.push_back({above(i), above(j), side, length});
      }
    }
  }
}

// The new subtree passes up the same lengths, but rounded differently, so its parent is repaired.
void Shortcuts::reorder(Node root) {
  const Node parent = tree_[root].parent;
  report_boundary(root);
  const SeparatorTree::Replacement replacement = tree_.rebuild(root);
  for (const Node node : replacement.removed) {
    account(fronts_[node].rows(), fronts_[node].columns(), -1);
    fronts_[node] = {};
  }
  create(replacement.added);
  for (const Node node : replacement.added) {
    if (tree_[node].parent == parent) report_boundary(node);
  }
  std::ranges::sort(changes_, {}, &Change::i);
  repair_upwards(parent);
}

}  // namespace wyedelta::metric
