// Rank-one passes that keep the panels current when one link's conductance changes.
//
// A pass goes along one root path. Lowering subtracts, and where that cancels, the pass stops, the
// subtree is computed afresh from its edges, and the pass goes on above it. A deleted bridge is the
// extreme case: the fresh pivot is a sum over no paths, so it is exactly zero. Connectivity
// therefore never rests on a small number.
//
// While batching, a pass waits at the shared top and goes on with others. It cannot be repaired
// there, for the graph has moved on, so only changes that cannot cancel much may wait.
#pragma once

#include "electrical/factor/detours.hpp"
#include "electrical/factor/pass_batch.hpp"

namespace wyedelta {

class Factor;

class Updates {
 public:
  explicit Updates(Factor& factor);

  // Must hear of every conductance before a link takes it.
  void note_conductance(double conductance);
  // Once no panel is worn, only the present conductances count.
  void reset_spread(const Spread& present);
  static bool is_narrow(const Spread& spread);
  void change_link(Point a, Point b, double delta);

  // Between these two, changes may wait in the batch until settle(), which also answers its
  // questions. Nothing waits unless is_steady().
  void start_batching();
  void stop_batching();
  PassBatch* batch() { return batching_ ? &batch_ : nullptr; }

  void settle() {
    if (batch_.empty()) return;
    flush();
    repair_cancelled();
  }
  // Takes the waiting passes to the top, as must happen before a panel changes its shape.
  void flush();
  void flush_if_full();
  // Recomputes what flushed passes have spoilt. The panels must have caught up with the graph.
  void repair_cancelled();
  // The same for a caller that is about to recompute every worn panel.
  void forget_cancelled();

  // Whether no sign or wide spread of the conductances lets rounding build up quickly.
  bool is_steady() const;
  // Whether a current stranded at a zero pivot shows more drift than is allowed.
  bool leaks(const Pass& pass) const { return pass.stranded > most_leak_ && pass.stranded < 0.5; }
  double noise() const { return noise_; }

 private:
  Pass start_link(Point lower, Point upper);
  bool has_narrow_spread() const { return is_narrow(spread_); }
  bool may_wait(Point a, Point b, double delta);

  Factor& factor_;
  double noise_, most_leak_;
  PassMemory memory_;
  PassBatch batch_;
  Detours detours_;
  bool batching_ = false;
  Spread spread_;
  std::vector<Node> cancelled_;
  bool leaked_ = false;
};

}  // namespace wyedelta
