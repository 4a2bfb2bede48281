#include "electrical/factor/assembly.hpp"

#include <chrono>
#include <numeric>
#include <thread>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kYieldsBeforeSleeping = 2000;
constexpr int kRowsWorthCheckpoints = 512;

// A strip has a spare tile, whose last row takes what belongs nowhere.
int stride_of(int rows) { return (tiles_for(rows) + 1) * kTile; }

// The checkpoint throws if the thread that is waited for has failed.
template <class Condition>
void wait_until(Condition&& holds) {
  for (int round = 0; !holds(); round += round < kYieldsBeforeSleeping) {
    checkpoint();
    if (round < kYieldsBeforeSleeping) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
  }
}

bool is_published(const Panel& panel) {
  return !(__atomic_load_n(&panel.flags, __ATOMIC_ACQUIRE) & Panel::kWorn);
}

void copy_conductances(const Strip& strip, int end, const Panel& panel) {
  std::fill(
      panel.data + block_offset(panel, strip.first_column / kTile),
      panel.data + (end == panel.columns ? panel_size(panel) : block_offset(panel, end / kTile)),
      0.0);
  for (int j = strip.first_column; j < end; ++j) {
    const double* const column = strip.numbers + (j - strip.first_column) * strip.stride;
    for (int i = j + 1; i < panel.rows; ++i) entry(panel, i, j) = column[i];
  }
}

}  // namespace

void publish(Panel& panel) { __atomic_store_n(&panel.flags, Panel::kChanged, __ATOMIC_RELEASE); }

void Assembly::list(const SeparatorTree& tree, const Links& links, LeafSubtrees& subtrees,
                    Node node, Workspace& workspace) {
  const TreeNode& here = tree[node];
  node_ = node;
  entries_.clear();
  sources_.clear();
  rows_.resize(tiles_for(here.rows()) * kTile);
  std::iota(rows_.begin(), rows_.end(), 0);
  if (here.rows() > 1 && here.columns > 0) {  // A lone row may be a ground that every node touches.
    workspace.enter(tree, node);
    for (int column = 0; column < here.columns; ++column) links.prefetch_arcs(here.front[column]);
    for (int column = 0; column < here.columns; ++column) {
      if (is_hidden(here.front[column])) continue;
      links.at(here.front[column], [&](Point other, Link link) {
        const int row = workspace.row(other);
        if (row > column) entries_.push_back({row, column, links.conductance_of(link)});
      });
    }
    for (const Entry& entry : entries_) workspace.spread.add(entry.conductance);
    list_children(tree, subtrees, node, workspace);
    for (std::size_t i = 0; i < sources_.size(); ++i) {
      if (!sources_[i].subtree) list_children(tree, subtrees, sources_[i].node, workspace);
    }
    workspace.leave(tree, node);
  }
  strips_done_.store(0, std::memory_order_release);
}

// If a node's boundary misses these columns, so do the boundaries of all below it.
void Assembly::list_children(const SeparatorTree& tree, LeafSubtrees& subtrees, Node parent,
                             Workspace& workspace) {
  const int columns = tree[node_].columns, spare_row = stride_of(tree[node_].rows()) - 1;
  for (Node c = tree[parent].first_child; c != kNone; c = tree[c].next_sibling) {
    const TreeNode& child = tree[c];
    int first = child.columns;
    while (first < child.rows() && workspace.row(child.front[first]) == kNone) ++first;
    if (first + 1 >= child.rows() || workspace.row(child.front[first]) >= columns) continue;
    const LeafSubtree* const subtree = subtrees.rooted_at(c);
    const std::size_t mapped = rows_.size();
    sources_.push_back({c, first, mapped, subtree && subtree->passes_up ? subtree : nullptr});
    const int top = first / kTile * kTile;
    rows_.resize(mapped + tiles_for(child.rows()) * kTile - top, spare_row);
    for (int i = first; i < child.rows(); ++i)
      rows_[mapped + i - top] = workspace.row(child.front[i]);
  }
}

void Assembly::add_source(const Source& source, const Panel& panel, bool absolute,
                          const Strip& strip, int end) const {
  const std::int32_t* const rows = &rows_[source.mapped + source.first % kTile];
  const int count = panel.rows - source.first;
  const int from =
      strip.first_column == 0 ? 0 : std::lower_bound(rows, rows + count, strip.first_column) - rows;
  int to = from;
  while (to + 1 < count && rows[to] < end) ++to;
  if (from == to) return;
  if (is_shared) wait_until([&] { return is_published(panel); });
  if (source.subtree) {
    const std::vector<double>& passed_up = source.subtree->passed_up[absolute];
    const double* next =
        passed_up.data() + passed_up.size() - (count - from) * (count - from - 1) / 2;
    for (int j = from; j < to; ++j) {
      double* const column = strip.numbers + (rows[j] - strip.first_column) * strip.stride;
      for (int i = j + 1; i < count; ++i) column[rows[i]] += *next++;
    }
    return;
  }
  const int first = source.first + from;
  for (int column = 0; column < panel.columns; column += kStrip) {
    if (count > kRowsWorthCheckpoints) checkpoint();
    frontal().add_fill(panel, column, first, source.first + to, rows + from - first % kTile, strip);
  }
}

void Assembly::compute_strip(const Panels& panels, int index, bool absolute, Workspace& workspace) {
  const auto wait_for = [&](int strips) {
    wait_until([&] { return strips_done_.load(std::memory_order_acquire) >= strips; });
  };
  wait_for(0);
  const Panel& panel = panels[node_];
  const int first = index * kStrip, end = std::min(first + kStrip, panel.columns);
  const std::size_t stride = stride_of(panel.rows);
  const Strip strip{workspace.numbers((end - first) * stride), stride, first};
  for (int j = 0; j < end - first; ++j) {
    std::fill_n(strip.numbers + j * stride + first, stride - first, 0.0);
  }
  auto link = std::ranges::lower_bound(entries_, first, {}, &Entry::column);
  for (; link != entries_.end() && link->column < end; ++link) {
    strip.numbers[(link->column - first) * stride + link->row] +=
        absolute ? std::abs(link->conductance) : link->conductance;
  }
  for (auto source = sources_.rbegin(); source != sources_.rend(); ++source) {
    add_source(*source, panels[source->node], absolute, strip, end);
  }
  if (node_ == kTop) {
    copy_conductances(strip, end, panel);
    wait_for(index);
  } else {
    for (int earlier = 0; earlier < index; ++earlier) {
      if (panel.rows > kRowsWorthCheckpoints) checkpoint();
      wait_for(earlier + 1);
      frontal().add_fill(panel, earlier * kStrip, first, end, &rows_[first], strip);
    }
    frontal().eliminate_strip(strip, panel);
  }
  strips_done_.store(index + 1, std::memory_order_release);
}

void Assembly::release() {
  entries_ = std::vector<Entry>();
  sources_ = std::vector<Source>();
  rows_ = std::vector<std::int32_t>();
}

}  // namespace wyedelta
