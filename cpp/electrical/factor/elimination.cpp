#include "electrical/factor/elimination.hpp"

#include <algorithm>
#include <atomic>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kWorkPerCheckpoint = 4e6;  // multiply-adds, roughly
constexpr double kWorkWorthThreads = 2e8;
constexpr double kSmallestSignedPivot = 1e-6;  // as a share of what went into it

}  // namespace

double Elimination::work(Node node) const {
  const double columns = tree_[node].columns, rows = tree_[node].rows();
  return 4000 + (columns + 20) * rows * rows;
}

bool Elimination::costs_less_than(double limit) {
  for (stack_.assign(1, kTop); !stack_.empty() && limit > 0;) {
    const Node node = stack_.back();
    stack_.pop_back();
    limit -= work(node) / 4;
    for (Node c = tree_[node].first_child; c != kNone; c = tree_[c].next_sibling) {
      if (panels_[c].flags & Panel::kWorn) stack_.push_back(c);
    }
  }
  return limit > 0;
}

void Elimination::refresh(Node root) {
  if (!(panels_[root].flags & Panel::kWorn)) return;
  panels_.mark(root, Panel::kChanged);
  double total_work = 0;
  worn_.clear();
  for (stack_.assign(1, root); !stack_.empty();) {
    worn_.push_back(stack_.back());
    stack_.pop_back();
    total_work += work(worn_.back());
    for (Node c = tree_[worn_.back()].first_child; c != kNone; c = tree_[c].next_sibling) {
      if (panels_[c].flags & Panel::kWorn) stack_.push_back(c);
    }
  }
  std::ranges::reverse(worn_);
  nodes_done += double(worn_.size());
  work_done += total_work;
  // With signs, the first breakdown decides what follows, and threads would race for it.
  const int workers = total_work > kWorkWorthThreads && !sizes_ ? thread_limit() : 1;
  scratch_.resize(std::max<std::size_t>(scratch_.size(), workers));
  if (workers > 1) return refresh_in_parallel(total_work, workers);
  double done = 0, reported = 0;
  for (std::size_t i = 0; i < worn_.size(); ++i) {
    const Node node = worn_[i];
    look_ahead(i);
    compute(node, scratch_[0]);
    if ((done += work(node)) < reported + kWorkPerCheckpoint) continue;
    reported = done;
    checkpoint("Factoring", done / total_work);
  }
}

// Starts loading the edges of the next nodes, which lie anywhere in the graph.
void Elimination::look_ahead(std::size_t position) const {
  const auto columns = [&](std::size_t i) {
    if (i >= worn_.size()) return std::span<const Point>();
    return std::span(tree_[worn_[i]].front).first(tree_[worn_[i]].columns);
  };
  for (const Point point : columns(position + 2)) links_.prefetch_arcs(point);
  for (const Point point : columns(position + 1)) links_.prefetch_edges(point);
}

// Small subtrees are runs of worn_, and go first. The nodes above them go by depth, deepest first.
void Elimination::refresh_in_parallel(double total_work, int workers) {
  struct Run {
    std::size_t first, last;
    double work;
  };
  const double most = total_work / (16 * workers);
  std::vector<Run> subtrees(tree_.node_count(), {worn_.size(), 0, 0}), runs;
  std::vector<std::vector<Node>> depth_to_nodes;
  for (std::size_t i = 0; i < worn_.size(); ++i) {
    const TreeNode& node = tree_[worn_[i]];
    Run& own = subtrees[worn_[i]];
    own = {std::min(own.first, i), i + 1, own.work + work(worn_[i])};
    if (node.parent != kNone) {
      subtrees[node.parent].first = std::min(subtrees[node.parent].first, own.first);
      subtrees[node.parent].work += own.work;
    }
    if (own.work > most) {
      depth_to_nodes.resize(std::max<std::size_t>(depth_to_nodes.size(), node.depth + 1));
      depth_to_nodes[node.depth].push_back(worn_[i]);
      continue;
    }
    while (!runs.empty() && runs.back().first >= own.first) runs.pop_back();
    runs.push_back(own);
  }
  std::atomic<std::int64_t> done = 0;
  const auto run = [&](Node node, int worker) {
    compute(node, scratch_[worker]);
    return std::int64_t(work(node));
  };
  parallel_for(runs.size(), workers, [&](std::int64_t task, int worker) {
    for (std::size_t i = runs[task].first; i < runs[task].last; ++i) {
      look_ahead(i);
      run(worn_[i], worker);
    }
    checkpoint("Factoring", (done += std::int64_t(runs[task].work)) / total_work);
  });
  for (std::size_t depth = depth_to_nodes.size(); depth-- > 0;) {
    parallel_for(depth_to_nodes[depth].size(), workers, [&](std::int64_t task, int worker) {
      checkpoint("Factoring", (done += run(depth_to_nodes[depth][task], worker)) / total_work);
    });
  }
}

void Elimination::compute(Node node, Scratch& scratch) {
  scratch.vertex_to_row.resize(tree_.vertex_count(), kNone);
  scratch.split_to_row.resize(tree_.split_count(), kNone);
  scratch.rows.resize(panels_.widest_front());
  scratch.numbers.resize(std::size_t(kTile) * panels_.widest_front());
  for (Panels* panels : {sizes_, &panels_}) {
    if (!panels) continue;
    assemble(node, *panels, scratch);
    if (node != kTop) eliminate(node, *panels, scratch);
  }
  panels_[node].flags = Panel::kChanged;
}

void Elimination::assemble(Node node, Panels& panels, Scratch& scratch) const {
  const Panel& panel = panels[node];
  const std::vector<Point>& front = tree_[node].front;
  if (panel.columns == 0) return;
  std::fill_n(panel.data, panel_size(panel), 0.0);
  if (panel.rows == 1) return;  // It may be a ground that every node touches.
  for (int row = 0; row < panel.rows; ++row) scratch.row(front[row]) = row;
  for (int column = 0; column < panel.columns; ++column) {
    if (is_hidden(front[column])) continue;
    links_.at(front[column], [&](Point other, double conductance) {
      const int row = scratch.row(other);
      if (row > column)
        entry(panel, row, column) += &panels == sizes_ ? std::abs(conductance) : conductance;
    });
  }
  // If a node's boundary misses these columns, so do the boundaries of all below it.
  for (scratch.stack.assign(1, node); !scratch.stack.empty();) {
    const Node parent = scratch.stack.back();
    scratch.stack.pop_back();
    for (Node c = tree_[parent].first_child; c != kNone; c = tree_[c].next_sibling) {
      const TreeNode& source = tree_[c];
      int first = source.columns;
      while (first < source.rows() && scratch.row(source.front[first]) == kNone) ++first;
      if (first == source.rows() || scratch.row(source.front[first]) >= panel.columns) continue;
      int last = first;
      for (int i = first; i < source.rows(); ++i) {
        scratch.rows[i] = scratch.row(source.front[i]);
        last += scratch.rows[i] < panel.columns;
      }
      for (int from = first, to; from < last; from = to) {
        if (work(c) > kWorkPerCheckpoint) checkpoint();
        to = std::min(last, (from / kTile + 1) * kTile);
        dense().add_fill(panels[c], scratch.rows.data(), from, to, panel, scratch.numbers.data());
      }
      scratch.stack.push_back(c);
    }
  }
  for (const Point point : front) scratch.row(point) = kNone;
}

void Elimination::eliminate(Node node, Panels& panels, Scratch& scratch) const {
  const Panel& panel = panels[node];
  for (int block = 0; block < tiles_for(panel.columns); ++block) {
    if (work(node) > kWorkPerCheckpoint) checkpoint();
    double sizes[kTile];
    dense().eliminate(panel, block, scratch.numbers.data(), sizes);
    if (!sizes_ || &panels == sizes_) continue;
    for (int j = 0; j < block_width(panel, block); ++j) {
      const int column = block * kTile + j;
      const double unsigned_inverse = inverse_pivot((*sizes_)[node], column);
      if (unsigned_inverse == 0) continue;
      const double inverse = std::abs(inverse_pivot(panel, column));
      if (inverse == 0 ||
          inverse * std::max(sizes[j], 1 / unsigned_inverse) * kSmallestSignedPivot > 1) {
        throw Breakdown{tree_[node].front[column]};
      }
    }
  }
}

}  // namespace wyedelta
