#include "electrical/factor/updates.hpp"

#include <algorithm>
#include <utility>

#include "electrical/factor/probe.hpp"

namespace wyedelta {
namespace {

constexpr double kNoise = 1e-11;
// A question in a batch cannot be asked again. Up to this ratio of conductances it need not be:
// drift then builds up slowly, and is noticed long before it reaches an answer's ninth digit.
constexpr double kNarrowSpread = 1e7;
// The current that a change leaves out as noise stays in the factor as an error, which later
// lowering magnifies by up to the square of the cancellation allowed. Up to that spread, rounding
// cannot swamp anything, so next to nothing is left out. Beyond it, less may cancel.
constexpr double kNoiseAtNarrowSpread = 1e-17;
constexpr float kMostCancellationAtWideSpread = 16;

}  // namespace

Updates::Updates(Factor& factor)
    : factor_(factor),
      noise_(factor.options().is_signed ? 0 : kNoise),  // Signs void the maximum principle.
      most_leak_(factor.options().is_signed ? 1e-9 : kNoise / 8),
      detours_(factor.graph(), factor.links()) {}

void Updates::note_conductance(double conductance) {
  spread_.add(conductance);
  batching_ &= has_narrow_spread();
}

void Updates::reset_spread(const Spread& present) {
  spread_ = present;
  batching_ &= has_narrow_spread();
}

bool Updates::is_narrow(const Spread& spread) {
  return spread.greatest <= kNarrowSpread * spread.least;
}

bool Updates::is_steady() const { return !factor_.options().is_signed && has_narrow_spread(); }

void Updates::start_batching() { batching_ = is_steady() && !factor_.pinned(); }

void Updates::stop_batching() {
  batching_ = false;
  settle();
}

void Updates::flush() {
  if (batch_.empty()) return;
  batch_.run(factor_.panels(), cancelled_, [&](const Pass& pass, double* answer) {
    leaked_ |= leaks(pass);
    if (answer) *answer = resistance_of(factor_, pass);
  });
  detours_.release();
}

void Updates::flush_if_full() {
  if (batch_.full(factor_.panels())) flush();
}

void Updates::repair_cancelled() {
  if (cancelled_.empty() && !leaked_) return;
  flush();
  factor_.counts.repairs += cancelled_.size();
  for (const Node node : std::exchange(cancelled_, {})) factor_.repair(node);
  if (std::exchange(leaked_, false)) factor_.refresh();
}

void Updates::forget_cancelled() {
  flush();
  cancelled_.clear();
  leaked_ = false;
}

Pass Updates::start_link(Point lower, Point upper) {
  const auto [node, column] = factor_.tree().place(lower);
  Pass pass = memory_.start(factor_.panels(), node, noise_);
  if (has_narrow_spread()) {
    pass.noise = std::min(noise_, kNoiseAtNarrowSpread);
  } else if (noise_ > 0) {
    pass.most_cancellation = kMostCancellationAtWideSpread;
  }
  pass.w[column] = 1;
  pass.w[factor_.tree().row_of(node, upper)] = -1;
  return pass;
}

void Updates::change_link(Point lower, Point upper, double delta) {
  const bool is_signed = factor_.options().is_signed;
  if (delta == 0 && !is_signed) return;
  Panels& panels = factor_.panels();
  if (factor_.tree().precedes(upper, lower)) std::swap(lower, upper);
  const Node first = factor_.tree().place(lower).node;
  panels.mark(first, Panel::kTouched);
  if (factor_.deferring() || delta == 0) return;
  // With signs no noise may be left out, and a short circuit would magnify it beyond measure.
  if (is_signed && spread_.greatest > 1 / kShortedResistance) return factor_.refresh();

  ++factor_.options().work->passes;
  Pass pass = start_link(lower, upper);
  pass.t = 1 / delta;
  pass.scale = std::abs(pass.t);
  Node node = first, stop = batching_ ? panels.shared_top_above(first) : kTop;
  while (true) {
    node = passes().change(panels.data(), node, stop, pass);
    if (pass.state == Pass::kCancelled) {
      ++factor_.counts.repairs;
      if (!factor_.repair(node)) return;
      // Seen from the new panels, the change is taken back by adding -delta w wᵀ. So what remains
      // of it above has t = 1/delta - energy, and when lowering, that sum does not cancel.
      node = panels[node].parent;
      pass = start_link(lower, upper);
      passes().measure(panels.data(), first, node, pass);
      if (pass.stranded > 0.5) return;  // The link was a bridge, so nothing above has changed.
      pass.t = 1 / delta - pass.energy;
      pass.scale += std::abs(1 / delta);
    } else if (pass.state == Pass::kAbsorbed || node == kTop) {
      break;
    } else if (may_wait(lower, upper, delta)) {
      return batch_.add_change(panels, node, pass);
    } else {
      flush();
      stop = kTop;
    }
  }
  if (leaks(pass)) factor_.refresh();
}

bool Updates::may_wait(Point a, Point b, double delta) {
  if (delta > 0) return true;
  // The wider the fronts, the more a batch saves, and the longer a search may take.
  return !is_hidden(a) && !is_hidden(b) &&
         detours_.reserve(a, b, -delta, factor_.panels().widest_front() / 8);
}

}  // namespace wyedelta
