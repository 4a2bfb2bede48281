#include "electrical/factor/factor.hpp"

#include <algorithm>
#include <utility>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "electrical/factor/probe.hpp"

namespace wyedelta {
namespace {

constexpr double kNoise = 1e-11;
constexpr unsigned kWalksPerAudit = 256;
constexpr double kPassesPerGrowth = 16;
[[maybe_unused]] constexpr std::size_t kNodesWorthTrimming = 5000;
// A question in a pass batch cannot be asked again. Up to this ratio of conductances it need not
// be: drift then builds up slowly, and is noticed long before it reaches an answer's ninth digit.
constexpr double kWidestSpreadInBatch = 1e7;
// The current that a change leaves out as noise stays in the factor as an error, which later
// lowering magnifies by up to the square of the cancellation allowed. Up to that spread, rounding
// cannot swamp anything, so next to nothing is left out. Beyond it, less may cancel.
constexpr double kNoiseAtNarrowSpread = 1e-17;
constexpr float kMostCancellationAtWideSpread = 16;

}  // namespace

Factor::Factor(const DynamicGraph& graph, const Options& options, std::span<const Vertex> pinned,
               std::span<const Vertex> order)
    : graph_(graph),
      options_(options),
      noise_(options.is_signed ? 0 : kNoise),  // Signs void the maximum principle.
      most_leak_(options.is_signed ? 1e-9 : kNoise / 8),
      tree_(graph, pinned, order),
      links_(graph, tree_, options.resistive),
      panels_(tree_, options.budget / (1 + options.is_signed)),
      sizes_(options.is_signed ? std::make_optional<Panels>(tree_, options.budget / 2)
                               : std::nullopt),
      elimination_(tree_, links_, panels_, sizes_ ? &*sizes_ : nullptr),
      detours_(graph, links_) {
  const std::vector<Node> nodes = tree_.subtree(kTop);
  on_all_panels([&](Panels& panels) { panels.allocate(nodes); });
  refresh();
  counts = {};
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    const Edge& edge = graph.edge(slot);
    if (edge.alive() && edge.u != edge.v) note_conductance(links_.conductance(edge.weight));
  }
}

void Factor::note_conductance(double conductance) {
  if (conductance == 0) return;
  least_conductance_ = std::min(least_conductance_, conductance);
  greatest_conductance_ = std::max(greatest_conductance_, conductance);
  batching_ &= spread_allows_batching();
}

bool Factor::spread_allows_batching() const {
  return greatest_conductance_ <= kWidestSpreadInBatch * least_conductance_;
}

void Factor::stop_batching() {
  batching_ = false;
  if (!pass_batch_.empty()) settle();
}

void Factor::run_batch() {
  pass_batch_.run(panels_, cancelled_, [&](const Pass& pass, double* answer) {
    leaked_ |= leaks(pass);
    if (answer) *answer = resistance_of(*this, pass);
  });
  detours_.release();
}

void Factor::repair_after_batch() {
  if (cancelled_.empty() && !leaked_) return;
  run_batch();
  counts.repairs += cancelled_.size();
  for (const Node node : std::exchange(cancelled_, {})) repair(node);
  if (std::exchange(leaked_, false)) refresh();
}

void Factor::refresh() {
  if (!pass_batch_.empty()) run_batch();
  cancelled_.clear();
  leaked_ = false;
  if (!(panels_[kTop].flags & Panel::kWorn)) return;
  ++counts.refreshes;
  while (!repair(kTop)) {
  }
  if (sizes_) top_ = PivotedTop(panels_[kTop], (*sizes_)[kTop], tree_[kTop].front);
}

// Returns false if a pivot cancelled. Its vertex is then pinned, and the work is left to settle().
bool Factor::repair(Node node) {
  try {
    elimination_.refresh(node);
    return true;
  } catch (const Breakdown& breakdown) {
    pin(is_hidden(breakdown.point) ? tree_.split(breakdown.point).u : breakdown.point);
    return false;
  }
}

void Factor::pin(Vertex v) {
  std::vector<Node> changed = tree_.pin(v);
  if (changed.empty()) return;
  changed.push_back(kTop);
  std::ranges::sort(changed);
  changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
  on_all_panels([&](Panels& panels) {
    // One allocation each, since they will be replaced at different times.
    for (const Node node : changed) panels.allocate({&node, 1});
    for (const Node node : changed) {
      if (node != kTop) panels.locate_children(node);
      panels.mark(tree_[node].parent, Panel::kTouched);
    }
  });
}

void Factor::add_vertex() {
  const Node node = tree_.add_vertex();
  if (node == kNone) return;
  on_all_panels([&](Panels& panels) { panels.allocate({&node, 1}); });
  repair(node);
}

void Factor::change(Vertex u, Vertex v, std::optional<double> old_weight,
                    std::optional<double> weight) {
  if (u == v) return;
  SeparatorTree::Changes changes;
  if (!old_weight) changes = tree_.connect(u, v);
  if (weight) note_conductance(links_.conductance(*weight));
  if (!pass_batch_.empty() && !(batching_ && changes.empty())) run_batch();
  if (!changes.empty()) on_all_panels([&](Panels& panels) { panels.follow(changes); });
  if (const Point hidden = tree_.split_of(u, v); hidden != kNone) {
    if (!changes.empty()) links_.halves(hidden) = {};
    change_split(hidden);
  } else {
    change_link(u, v,
                (weight ? links_.conductance(*weight) : 0) -
                    (old_weight ? links_.conductance(*old_weight) : 0));
  }
  if (pass_batch_.full(panels_)) run_batch();
  repair_after_batch();
  if (changes.empty()) return count_walk(u);
  for (const Vertex end : {u, v}) audit(tree_.place(end).node, kPassesPerGrowth);
}

void Factor::change_split(Point hidden) {
  const auto [u, v, place] = tree_.split(hidden);
  const double half = 2 * links_.between(u, v);
  if (half != 0) change_link(u, hidden, half - std::exchange(links_.halves(hidden).at_u, half));
  if (tree_.split_of(u, v) != hidden) return;  // A breakdown has pinned an end.
  change_link(v, hidden, half - std::exchange(links_.halves(hidden).at_v, half));
}

Pass Factor::start_link(Point lower, Point upper) {
  const auto [node, column] = tree_.place(lower);
  Pass pass = memory_.start(panels_, node, noise_);
  if (spread_allows_batching()) {
    pass.noise = std::min(noise_, kNoiseAtNarrowSpread);
  } else if (noise_ > 0) {
    pass.most_cancellation = kMostCancellationAtWideSpread;
  }
  pass.w[column] = 1;
  pass.w[tree_.row_of(node, upper)] = -1;
  return pass;
}

void Factor::change_link(Point lower, Point upper, double delta) {
  if (delta == 0 && !sizes_) return;
  if (tree_.precedes(upper, lower)) std::swap(lower, upper);
  const Node first = tree_.place(lower).node;
  panels_.mark(first, Panel::kTouched);
  if (pinned() || delta == 0) return;
  // With signs no noise may be left out, and a short circuit would magnify it beyond measure.
  if (sizes_ && greatest_conductance_ > 1 / kShortedResistance) return refresh();

  Pass pass = start_link(lower, upper);
  pass.t = 1 / delta;
  pass.scale = std::abs(pass.t);
  Node node = first, stop = batching_ ? panels_.shared_top_above(first) : kTop;
  while (true) {
    node = passes().change(panels_.data(), node, stop, pass);
    if (pass.state == Pass::kCancelled) {
      ++counts.repairs;
      if (!repair(node)) return;
      // Seen from the new panels, the change is taken back by adding -delta w wᵀ. So what remains
      // of it above has t = 1/delta - energy, and when lowering, that sum does not cancel.
      node = panels_[node].parent;
      pass = start_link(lower, upper);
      passes().measure(panels_.data(), first, node, pass);
      if (pass.stranded > 0.5) return;  // The link was a bridge, so nothing above has changed.
      pass.t = 1 / delta - pass.energy;
      pass.scale += std::abs(1 / delta);
    } else if (pass.state == Pass::kAbsorbed || node == kTop) {
      break;
    } else if (may_wait(lower, upper, delta)) {
      return pass_batch_.add_change(panels_, node, pass);
    } else {
      run_batch();
      stop = kTop;
    }
  }
  if (leaks(pass)) refresh();
}

bool Factor::may_wait(Point a, Point b, double delta) {
  if (delta > 0) return true;
  // The wider the fronts, the more a pass batch saves, and the longer a search may take.
  return !is_hidden(a) && !is_hidden(b) &&
         detours_.reserve(a, b, -delta, panels_.widest_front() / 8);
}

void Factor::count_walk(Vertex v) {
  if (++walks_ % kWalksPerAudit == 0) audit(tree_.place(v).node, kWalksPerAudit);
}

void Factor::audit(Node node, double passes) {
  const Node due = tree_.audit(node, passes);
  if (due == kNone) return;
  ++counts.rebuilds;
  if (!pass_batch_.empty()) settle();
  const Node parent = tree_[due].parent;
  const SeparatorTree::Replacement replacement = tree_.rebuild(due);
  on_all_panels([&](Panels& panels) {
    panels.release(replacement.removed);
    panels.allocate(replacement.added);
  });
  for (const Node root : replacement.added) {
    if (!pinned() && tree_[root].parent == parent) repair(root);
  }
#ifdef __GLIBC__
  // Ordering takes much heap for a moment, which would otherwise stay with the process.
  if (replacement.added.size() > kNodesWorthTrimming) malloc_trim(0);
#endif
}

}  // namespace wyedelta
