// The bottom of the tree, divided into subtrees that are computed whole by the multifrontal method.
//
// Their fronts are small, so looking things up would cost more than the arithmetic. A subtree
// therefore keeps a plan: where each frontal matrix lies, and where in it each link is added. It
// also keeps the conductances that it passes up, so that the nodes above need not read its panels.
//
// Invariant: the division fits the tree's shape, or is empty. A plan lists the subtree's links.
#pragma once

#include <array>

#include "electrical/factor/panels.hpp"
#include "electrical/factor/workspace.hpp"

namespace wyedelta {

struct LeafSubtree {
  Node root;
  std::int32_t first, count;  // of its fronts
  std::int32_t stack;         // doubles
  double planned_work;
  bool is_planned = false;
  bool passes_up = false;  // whether `passed_up` agrees with the panels, unless those are worn
  std::vector<Link> links = {};
  std::vector<std::uint16_t> targets = {};
  // Below the diagonal of the root's boundary, by columns. The second is for absolute conductances.
  std::array<std::vector<double>, 2> passed_up = {};

  double work() const { return is_planned ? planned_work : 2 * planned_work; }
};

class LeafSubtrees {
 public:
  LeafSubtrees(const SeparatorTree& tree, const Links& links) : tree_(tree), links_(links) {}

  bool divided() const { return !node_to_subtree_.empty(); }
  void divide(const Panels& panels);
  void clear();
  // Frees what the subtrees pass up.
  void shrink();

  LeafSubtree* holding(Node node) {
    return divided() && node_to_subtree_[node] != kNone ? &subtrees_[node_to_subtree_[node]]
                                                        : nullptr;
  }
  LeafSubtree* rooted_at(Node node) {
    LeafSubtree* const subtree = holding(node);
    return subtree && subtree->root == node ? subtree : nullptr;
  }
  std::span<const PlannedFront> fronts(const LeafSubtree& subtree) const {
    return std::span(fronts_).subspan(subtree.first, subtree.count);
  }

  // Threads may compute different subtrees at once.
  void compute(LeafSubtree& subtree, const Panels& panels, bool absolute, Workspace& workspace);

 private:
  void plan(LeafSubtree& subtree, Workspace& workspace);

  const SeparatorTree& tree_;
  const Links& links_;
  std::vector<LeafSubtree> subtrees_;
  std::vector<PlannedFront> fronts_;  // of all nodes, children first
  std::vector<std::int32_t> node_to_subtree_;
};

}  // namespace wyedelta
