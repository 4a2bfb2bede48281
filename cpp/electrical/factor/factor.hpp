// An exact factorisation of a graph's Laplacian on a separator tree, kept current under updates.
//
// A change of conductance is one rank-one pass along a root path. Lowering subtracts, and where
// that cancels, the pass stops, the subtree is computed afresh from its edges, and the pass goes on
// above it. A deleted bridge is the extreme case: the fresh pivot is a sum over no paths, so it is
// exactly zero. Connectivity therefore never rests on a small number.
//
// Where allowed, a pass waits at the shared top for others and they go on as a pass batch. It
// cannot be repaired there, for the graph has moved on, so only changes that cannot cancel much may
// wait.
//
// With pinned vertices there are no passes: updates mark their paths, and settle() recomputes them.
#pragma once

#include <optional>

#include "electrical/factor/detours.hpp"
#include "electrical/factor/elimination.hpp"
#include "electrical/factor/pass_batch.hpp"
#include "electrical/factor/pivoted_top.hpp"

namespace wyedelta {

class Factor {
 public:
  struct Options {
    bool resistive = false;  // weights are resistances, not conductances
    bool is_signed = false;  // weights may be negative
    double budget = 0;       // bytes
  };

  Factor(const DynamicGraph& graph, const Options& options, std::span<const Vertex> pinned = {},
         std::span<const Vertex> order = {});

  // Each follows one change of the graph. Pass no old weight for an insertion, and no new one for a
  // deletion.
  void add_vertex();
  void change(Vertex u, Vertex v, std::optional<double> old_weight, std::optional<double> weight);
  void pin(Vertex v);

  // Between these two, changes may wait in the pass batch until settle(), which also answers its
  // questions. There is no pass batch while signs or the spread of the weights rule one out.
  void start_batching() { batching_ = !sizes_ && !pinned() && spread_allows_batching(); }
  void stop_batching();
  PassBatch* pass_batch() { return batching_ ? &pass_batch_ : nullptr; }

  // Makes the panels current. Call it before reading them.
  void settle() {
    if (!pass_batch_.empty()) {
      run_batch();
      repair_after_batch();
    }
    if (pinned() && (panels_[kTop].flags & Panel::kWorn)) refresh();
  }
  // Recomputes every worn panel, which removes all drift.
  void refresh();
  // Counts a walk from a vertex towards the upkeep of the tree, which may rebuild part of it.
  void count_walk(Vertex v);
  // Whether a current stranded at a zero pivot shows more drift than is allowed.
  bool leaks(const Pass& pass) const { return pass.stranded > most_leak_ && pass.stranded < 0.5; }

  bool pinned() const { return tree_[kTop].columns > 0; }
  double noise() const { return noise_; }
  const Options& options() const { return options_; }
  const DynamicGraph& graph() const { return graph_; }
  const SeparatorTree& tree() const { return tree_; }
  const Links& links() const { return links_; }
  const Panels& panels() const { return panels_; }
  Panels& panels() { return panels_; }
  // For signed weights: the system on the vertices that were pinned because their pivots cancelled.
  const PivotedTop& top() const { return top_; }

  struct Counts {
    std::int64_t repairs = 0, refreshes = 0, rebuilds = 0;
  } counts;

 private:
  template <class Action>
  void on_all_panels(Action&& action) {
    action(panels_);
    if (sizes_) action(*sizes_);
  }
  Pass start_link(Point lower, Point upper);
  void note_conductance(double conductance);
  bool spread_allows_batching() const;
  void change_link(Point a, Point b, double delta);
  bool may_wait(Point a, Point b, double delta);
  void run_batch();
  void repair_after_batch();
  void change_split(Point hidden);
  bool repair(Node node);
  void audit(Node node, double passes);

  const DynamicGraph& graph_;
  Options options_;
  double noise_, most_leak_;
  SeparatorTree tree_;
  Links links_;
  Panels panels_;
  std::optional<Panels> sizes_;
  Elimination elimination_;
  PivotedTop top_;
  PassMemory memory_;
  unsigned walks_ = 0;

  PassBatch pass_batch_;
  Detours detours_;
  bool batching_ = false;
  double least_conductance_ = kShortCircuit, greatest_conductance_ = 0;  // ever, and not zero
  // What repair_after_batch() is to put right, once the panels have caught up with the graph.
  std::vector<Node> cancelled_;
  bool leaked_ = false;
};

}  // namespace wyedelta
