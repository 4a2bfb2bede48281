#include "electrical/exact/carried_demand.hpp"

#include <limits>

#include "electrical/factor/potentials.hpp"
#include "support/tasks.hpp"

namespace wyedelta {

void CarriedDemand::refresh(Factor& factor, Node root, std::span<const double> currents) {
  const SeparatorTree& tree = factor.tree();
  Panels& panels = factor.panels();
  nodes_.resize(tree.node_count());
  const auto take_if_due = [&](Node node) {
    if ((panels[node].flags & Panel::kUnsolved) || nodes_[node].vectors.empty())
      pending_.push_back(node);
  };
  pending_.clear();
  take_if_due(root);
  for (std::size_t i = 0; i < pending_.size(); ++i) {
    for (Node c = tree[pending_[i]].first_child; c != kNone; c = tree[c].next_sibling)
      take_if_due(c);
  }
  for (std::size_t i = pending_.size(); i-- > 0;) {
    if (i % 1024 == 1023) checkpoint();
    compute(factor, pending_[i], currents);
    panels[pending_[i]].flags &= ~Panel::kUnsolved;
  }
}

void CarriedDemand::compute(const Factor& factor, Node node, std::span<const double> demand) {
  const SeparatorTree& tree = factor.tree();
  const Panels& panels = factor.panels();
  const TreeNode& here = tree[node];
  const std::size_t length = (tiles_for(here.rows()) + 2) * kTile;
  auto& [both, energy, is_idle] = nodes_[node];
  both.assign(2 * length, 0);
  energy = 0;
  is_idle = true;
  for (int j = 0; j < here.columns; ++j) {
    const Point point = here.front[j];
    if (is_hidden(point) || point >= std::ssize(demand)) continue;
    both[j] = demand[point];
    both[length + j] = std::abs(demand[point]);
    is_idle &= demand[point] == 0;
  }
  for (Node c = here.first_child; c != kNone; c = tree[c].next_sibling) {
    if (nodes_[c].is_idle) continue;
    is_idle = false;
    passes().add_to_parent(panels[c], currents(c) + panels[c].columns, &both[0]);
    passes().add_to_parent(panels[c], magnitudes(c) + panels[c].columns, &both[length]);
    energy += nodes_[c].energy;
  }
  if (node == kTop || is_idle) return;
  Pass pass{&both[0], nullptr, 0}, absolute{&both[length], nullptr, 0};
  passes().forward(panels[node], pass);
  passes().forward(panels[node], absolute);
  energy += pass.energy;
  for (int j = 0; pass.stranded > 0 && j < here.columns; ++j) {
    if (inverse_pivot(panels[node], j) != 0 || balances(both[j], both[length + j])) continue;
    energy = std::numeric_limits<double>::quiet_NaN();
  }
}

}  // namespace wyedelta
