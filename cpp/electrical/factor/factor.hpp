// An exact factorisation of a graph's Laplacian on a separator tree, kept current under updates.
//
// It keeps four parts in step with the tree: `Panels` store the numbers, `Elimination` computes
// them, `Updates` changes them in place, and `Substitution` solves with them.
//
// A ground is held at the top and never eliminated, so its component has no zero pivot. With other
// pinned vertices there are no passes: updates mark their paths, and settle() recomputes them. So
// it is too for the rest of a run of updates whose passes would cost more than that. Costs are
// counted and never timed, so that two runs of a program round alike.
#pragma once

#include <optional>

#include "electrical/factor/elimination.hpp"
#include "electrical/factor/pivoted_top.hpp"
#include "electrical/factor/substitution.hpp"
#include "electrical/factor/updates.hpp"

namespace wyedelta {

// What making factors and keeping them current has taken, by count. Questions are left out.
struct FactorWork {
  double passes = 0;
  double nodes = 0, arithmetic = 0;  // of the panels that were computed afresh
  double moved = 0;                  // entries, as panels grew
  double ordered = 0;                // vertices
};

class Factor {
 public:
  struct Options {
    bool resistive = false;  // weights are resistances, not conductances
    bool is_signed = false;  // weights may be negative
    double budget = 0;       // bytes
    bool grounded = false;   // vertex kGround is at potential 0, and must come first in `pinned`
    std::shared_ptr<FactorWork> work = std::make_shared<FactorWork>();  // outlasts each factor
  };

  Factor(const DynamicGraph& graph, const Options& options, std::span<const Vertex> pinned = {},
         std::span<const Vertex> order = {});
  Factor(const Factor&) = delete;

  // Each follows one change of the graph. Pass no old weight for an insertion, and no new one for a
  // deletion.
  void add_vertex();
  void change(Vertex u, Vertex v, std::optional<double> old_weight, std::optional<double> weight);
  void pin(Vertex v);
  // Follow new weights in these slots, or in any, by marking what settle() is to recompute.
  void reweight(std::span<const Slot> slots, std::span<const double> old_weights);
  void reweight_all();
  // Announces changes between these pairs before the next question. Returns deferring().
  bool expect(std::span<const Vertex> tails, std::span<const Vertex> heads);

  // Recomputes what conductances that have since gone may have spoilt, if that makes updates
  // steady.
  void forget_old_spread();

  // Makes the panels current. Call it before reading them.
  void settle() {
    updates_.settle();
    end_run();
  }
  // The same, but for passes that wait in the batch.
  void end_run() {
    run_ = {};
    if (deferring() && (panels_[kTop].flags & Panel::kWorn)) refresh();
  }
  // Recomputes every worn panel, which removes all drift.
  void refresh();
  // Recomputes those of one subtree. Returns false if a signed pivot cancelled: its vertex is then
  // pinned, and the work is left to settle().
  bool repair(Node node);
  // Counts a walk from a vertex towards the upkeep of the tree, which may rebuild part of it.
  void count_walk(Vertex v);

  // Both settle first, and hold until the next change.
  const Components& components();
  const Substitution& substitution();
  // Rises whenever a panel may have changed.
  std::int64_t version() const { return version_; }

  bool pinned() const { return tree_[kTop].columns > int(options_.grounded); }
  bool deferring() const { return behind_ || pinned(); }
  // Whether a question has come since the last update.
  bool asked() const { return run_.changes == 0; }
  // Of building anew, with a new order. Work is in nanoseconds of a typical processor.
  double build_work() const;
  // Whether the updates since the last question have passed `work_limit`. They then leave the
  // upkeep of the tree undone, in the expectation of a new build.
  bool overspent() const;
  const Options& options() const { return options_; }
  const DynamicGraph& graph() const { return graph_; }
  const SeparatorTree& tree() const { return tree_; }
  const Links& links() const { return links_; }
  const Panels& panels() const { return panels_; }
  Panels& panels() { return panels_; }
  const Updates& updates() const { return updates_; }
  Updates& updates() { return updates_; }
  // For signed weights: the system on the vertices that were pinned because their pivots cancelled.
  const PivotedTop& top() const { return top_; }

  struct Counts {
    std::int64_t repairs = 0, refreshes = 0, rebuilds = 0;
  } counts;
  double work_limit = HUGE_VAL;

 private:
  // The updates since the last question.
  struct Run {
    std::int64_t changes = 0;
    double work = 0, weighed_at = 0;  // of passes and repairs
    double reshaping = 0;
  };

  template <class Action>
  void on_all_panels(Action&& action) {
    action(panels_);
    if (sizes_) action(*sizes_);
  }
  void forget_shape();
  void follow(const SeparatorTree::Changes& changes);
  void change_split(Point hidden, double before, double after);
  void audit(Node node, double passes);
  Node lower_node(Vertex u, Vertex v) const {
    return tree_.place(tree_.precedes(u, v) ? u : v).node;
  }
  double pass_work(Node node) const;
  void defer_if_cheaper(double work_of_passes);
  void fall_behind();
  Spread present_spread() const;

  const DynamicGraph& graph_;
  Options options_;
  SeparatorTree tree_;
  Links links_;
  Panels panels_;
  std::optional<Panels> sizes_;
  Elimination elimination_;
  PivotedTop top_;
  Updates updates_;
  Substitution substitution_;
  std::optional<Components> components_;
  std::int64_t version_ = 0, substitution_version_ = -1;
  unsigned walks_ = 0;
  Run run_;
  std::int64_t changes_until_scan_ = 0;  // of all conductances, for their spread
  bool reads_all_ = false;               // whether the next refresh reads every conductance
  bool behind_ = false;                  // whether some worn panels have missed their passes
};

}  // namespace wyedelta
