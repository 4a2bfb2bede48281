// Following the tree as it grows and is reordered.
#include "metric/separator/shortcuts.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr double kBytesPerNode = 200;
constexpr double kPassesPerGrowth = 30;  // what making room in fronts costs, in walks over them

}  // namespace

Shortcuts::Shortcuts(Lengths& lengths, std::span<const Vertex> order, Cost limit)
    : limit(limit),
      lengths_(lengths),
      graph_(lengths.graph()),
      kernels_(WYEDELTA_WIDEST(kMinPlus)),
      sides_(1 + graph_.directed()),
      tree_(graph_, {}, order) {
  create(postorder());
  compute_all();
  work = 0;
}

std::vector<Node> Shortcuts::postorder() const {
  std::vector<Node> nodes = tree_.subtree(kTop);
  nodes.pop_back();
  return nodes;
}

double Shortcuts::front_cost(int rows, int columns) const {
  const double r = rows, b = rows - columns;
  return sides_ * (50 * r + r * r + kAdditionCost * (r * r * r - b * b * b) / 6);
}

// Adds a front to the cost, or with sign -1 takes it out. Scratch space grows to fit it.
void Shortcuts::account(int rows, int columns, double sign) {
  cost_.bytes += sign * (kBytesPerNode + 8.0 * rows + 4.0 * sides_ * rows * rows);
  cost_.nanoseconds += sign * front_cost(rows, columns);
  if (std::ssize(row_) < rows + kSlack) {
    row_.resize(rows + kSlack);
    detours_.resize(rows);
    old_detours_.resize(rows);
  }
  ++version_;
  rewritten.all = true;
  whole_plan_.reset();
}

void Shortcuts::check_cost() const {
  if (!cost_.within(limit)) throw TooExpensive{cost_, limit};
}

void Shortcuts::map_to_parent(Node node) {
  fronts_[node].map_to_parent(tree_[node].boundary(), tree_[tree_[node].parent].front);
  work += 30 + tree_[tree_[node].parent].rows();
}

void Shortcuts::create(std::span<const Node> nodes) {
  for (const Node node : nodes) account(tree_[node].rows(), tree_[node].columns, 1);
  check_cost();
  fronts_.resize(tree_.node_count());
  for (const Node node : nodes) {
    fronts_[node] = FrontLengths(tree_[node].rows(), tree_[node].columns, sides_);
    map_to_parent(node);
  }
}

void Shortcuts::add_vertex() {
  if (const Node node = tree_.add_vertex(); node != kNone) create({&node, 1});
}

void Shortcuts::insert(Vertex u, Vertex v) {
  inserted_.emplace_back(u, v);
  erase(u, v);
}

void Shortcuts::erase(Vertex u, Vertex v) {
  whole_plan_.reset();
  touch(u, v);
}

void Shortcuts::touch(Vertex u, Vertex v) {
  if (!all_touched_) touched_.emplace_back(u, v);
  all_touched_ |= std::ssize(touched_) > 64 + graph_.m() / 2;
}

void Shortcuts::connect(Vertex u, Vertex v) {
  const SeparatorTree::Changes changes = tree_.connect(u, v);
  work += 100 + 10.0 * (tree_[tree_.place(u).node].depth + tree_[tree_.place(v).node].depth);
  for (const auto [node, row, is_column] : changes.grown) {
    FrontLengths& front = fronts_[node];
    account(front.rows(), front.columns(), -1);
    account(front.rows() + 1, front.columns() + is_column, 1);
    check_cost();
    front.insert_row(row, is_column);
    work += 300 + 0.8 * sides_ * front.rows() * front.rows();
  }
  for (const auto& growth : changes.grown) {
    map_to_parent(growth.node);
    for (Node c = tree_[growth.node].first_child; c != kNone; c = tree_[c].next_sibling) {
      map_to_parent(c);
    }
  }
  if (!changes.empty()) grown_.insert(grown_.end(), {u, v});
}

// Reordering reads the graph, so it waits until the tree knows of every edge.
bool Shortcuts::reshape() {
  if (inserted_.empty() && crowding_ == 0) return true;
  const double price = build_cost(graph_.n(), double(graph_.m())) + cost_.nanoseconds;
  if (crowding_ > price) return false;
  const double start = work;
  const auto spent = [&] { return work - start; };
  grown_.clear();
  for (std::size_t done = 0; done < inserted_.size(); ++done) {
    if (done % 16 == 15) checkpoint();
    if (spent() > price / 16 &&
        spent() * double(inserted_.size() - done) > price / 2 * double(done)) {
      return false;
    }
    const auto [u, v] = inserted_[done];
    if (std::max(u, v) < graph_.n() && graph_.find(u, v) != kNone) connect(u, v);
  }
  inserted_.clear();
  for (const Vertex v : grown_) {
    if (spent() < price / 2) audit(v, kPassesPerGrowth);
  }
  return true;
}

void Shortcuts::audit(Vertex v, double passes) {
  const Node node = tree_.place(v).node;
  work += 10.0 * tree_[node].depth;
  if (const Node due = tree_.audit(node, passes); due != kNone) reorder(due);
}

void Shortcuts::report_boundary(Node node) {
  const FrontLengths& front = fronts_[node];
  const auto above = [&](int row) { return front.boundary_to_parent()[row - front.columns()]; };
  for (int i = front.columns(); i < front.rows(); ++i) {
    for (int side = 0; side < sides_; ++side) {
      for (int j = i + 1; j < front.rows(); ++j) {
        const double length = front.row(side, i)[j];
        if (length != kUnreachable) changes_.push_back({above(i), above(j), side, length, length});
      }
    }
  }
}

// The new subtree passes up the same lengths, but rounded differently, so its parent is repaired.
void Shortcuts::reorder(Node root) {
  const Node parent = tree_[root].parent;
  const double size = tree_[root].size;
  report_boundary(root);
  const SeparatorTree::Replacement replacement = tree_.rebuild(root);
  for (const Node node : replacement.removed) {
    account(fronts_[node].rows(), fronts_[node].columns(), -1);
    fronts_[node] = {};
  }
  const double kept = cost_.nanoseconds;
  create(replacement.added);
  const Plan plan = plan_for(replacement.added);
  compute(plan);
  work += build_cost(size, double(plan.links.targets.size())) + cost_.nanoseconds - kept;
  for (const Node node : replacement.added) {
    if (tree_[node].parent == parent) report_boundary(node);
  }
  std::ranges::sort(changes_, {}, &Change::i);
  repair_upwards(parent);
}

}  // namespace wyedelta::metric
