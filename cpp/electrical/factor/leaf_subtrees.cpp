#include "electrical/factor/leaf_subtrees.hpp"

#include <limits>

namespace wyedelta {
namespace {

constexpr double kMostWork = 1e6;    // nanoseconds
constexpr int kMostStack = 1 << 17;  // doubles
static_assert(kMostFrontalRows * kMostFrontalRows <= std::numeric_limits<std::uint16_t>::max());

int stride_of(int rows) { return tiles_for(rows) * kTile; }
int frontal_size(const Panel& panel) { return stride_of(panel.rows) * stride_of(panel.rows); }

// Over a node and all below it.
struct Totals {
  float work = 0, doubles = 0;
  std::int32_t nodes = 0, stack = 0;
  bool fits = true;
};

}  // namespace

void LeafSubtrees::divide(const Panels& panels) {
  const std::vector<Node> nodes = tree_.subtree(kTop);
  std::vector<Totals> totals(tree_.node_count());
  for (const Node node : std::span(nodes).first(nodes.size() - 1)) {
    const Panel& panel = panels[node];
    Totals &own = totals[node], &above = totals[panel.parent];
    own.fits &= panel.rows <= kMostFrontalRows;
    if (own.fits) {
      own.work += 150 + 20 * panel.columns + 0.04 * (panel.columns + 4) * panel.rows * panel.rows;
      own.doubles += panel_size(panel);
      own.stack += frontal_size(panel);
      own.fits = own.work <= kMostWork && own.stack <= kMostStack;
    }
    above = {above.work + own.work, above.doubles + own.doubles, above.nodes + ++own.nodes,
             std::max(above.stack, own.stack), above.fits && own.fits};
  }
  subtrees_.clear();
  fronts_.resize(nodes.size());
  node_to_subtree_.assign(tree_.node_count(), kNone);
  std::vector<std::int32_t> node_to_offset(tree_.node_count());
  for (std::int32_t i = nodes.size() - 1; i-- > 0;) {
    const Node node = nodes[i], parent = panels[node].parent;
    const Totals& own = totals[node];
    const double boundary = panels[node].rows - panels[node].columns;
    fronts_[i] = {node, 0, node_to_offset[parent], 0, own.nodes == 1, false};
    if (node_to_subtree_[parent] != kNone) {
      node_to_subtree_[node] = node_to_subtree_[parent];
      node_to_offset[node] = fronts_[i].offset =
          node_to_offset[parent] + frontal_size(panels[parent]);
      fronts_[i].is_first_child = tree_[parent].first_child == node;
    } else if (own.fits && boundary * (boundary - 1) / 2 <= own.doubles) {
      node_to_subtree_[node] = subtrees_.size();
      subtrees_.push_back({node, i + 1 - own.nodes, own.nodes, own.stack, own.work});
    }
  }
}

void LeafSubtrees::clear() {
  subtrees_.clear();
  node_to_subtree_.clear();
}

void LeafSubtrees::shrink() {
  for (LeafSubtree& subtree : subtrees_) {
    subtree.passes_up = false;
    subtree.passed_up = {};
  }
}

void LeafSubtrees::plan(LeafSubtree& subtree, Workspace& workspace) {
  const std::span fronts = std::span(fronts_).subspan(subtree.first, subtree.count);
  const auto columns = [&](std::size_t i) {
    if (i >= fronts.size()) return std::span<const Point>();
    return std::span(tree_[fronts[i].node].front).first(tree_[fronts[i].node].columns);
  };
  subtree.links.clear();
  subtree.targets.clear();
  for (std::size_t i = 0; i < fronts.size(); ++i) {
    for (const Point point : columns(i + 2)) links_.prefetch_arcs(point);
    const TreeNode& node = tree_[fronts[i].node];
    workspace.enter(tree_, fronts[i].node);
    for (int column = 0; column < node.columns; ++column) {
      if (is_hidden(node.front[column])) continue;
      links_.at(node.front[column], [&](Point other, Link link) {
        const int row = workspace.row(other);
        if (row <= column) return;
        subtree.links.push_back(link);
        subtree.targets.push_back(column * stride_of(node.rows()) + row);
      });
    }
    workspace.leave(tree_, fronts[i].node);
    fronts[i].links_end = subtree.links.size();
  }
  subtree.links.shrink_to_fit();
  subtree.targets.shrink_to_fit();
  subtree.is_planned = true;
}

void LeafSubtrees::compute(LeafSubtree& subtree, const Panels& panels, bool absolute,
                           Workspace& workspace) {
  if (!subtree.is_planned) plan(subtree, workspace);
  const std::size_t count = subtree.links.size();
  if (workspace.conductances.size() < count) workspace.conductances.resize(count);
  double* const conductances = workspace.conductances.data();
  Spread spread = workspace.spread;
  for (std::size_t i = 0; i < count; ++i) {
    links_.prefetch(subtree.links[std::min(i + 24, count - 1)]);
    const double conductance = links_.conductance_of(subtree.links[i]);
    conductances[i] = absolute ? std::abs(conductance) : conductance;
    spread.add(conductance);
  }
  workspace.spread = spread;
  double* const front = workspace.numbers(subtree.stack);
  frontal().eliminate_subtree(panels.data(), &fronts_[subtree.first], subtree.count,
                              subtree.targets.data(), conductances, front);
  const Panel& root = panels[subtree.root];
  std::vector<double>& passed_up = subtree.passed_up[absolute];
  passed_up.resize((root.rows - root.columns) * (root.rows - root.columns - 1) / 2);
  auto next = passed_up.begin();
  for (int j = root.columns; j < root.rows; ++j) {
    const double* const column = front + j * stride_of(root.rows);
    next = std::copy(column + j + 1, column + root.rows, next);
  }
}

}  // namespace wyedelta
