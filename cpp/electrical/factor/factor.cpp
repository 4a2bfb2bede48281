#include "electrical/factor/factor.hpp"

#include <algorithm>
#include <utility>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace wyedelta {
namespace {

constexpr unsigned kWalksPerAudit = 256;
constexpr double kPassesPerGrowth = 1;  // for each end; questions are charged for their own walks
constexpr double kArithmeticPerWork = 10;  // multiplications in a nanosecond
constexpr int kFreeChanges = 8;            // of a run, before their work is counted
constexpr std::size_t kSampledPaths = 32;
constexpr int kEdgesPerChangeToMarkAll = 8, kEdgesScannedPerChange = 1000;
[[maybe_unused]] constexpr std::size_t kNodesWorthTrimming = 5000;

}  // namespace

Factor::Factor(const DynamicGraph& graph, const Options& options, std::span<const Vertex> pinned,
               std::span<const Vertex> order)
    : graph_(graph),
      options_(options),
      tree_(graph, pinned, order),
      links_(graph, tree_, options.resistive),
      panels_(tree_, options.budget / (1 + options.is_signed)),
      sizes_(options.is_signed ? std::make_optional<Panels>(tree_, options.budget / 2)
                               : std::nullopt),
      elimination_(tree_, links_, panels_, sizes_ ? &*sizes_ : nullptr),
      updates_(*this),
      substitution_(tree_, panels_) {
  if (order.empty()) options_.work->ordered += graph.n();
  const std::vector<Node> nodes = tree_.subtree(kTop);
  on_all_panels([&](Panels& panels) { panels.allocate(nodes); });
  reweight_all();
  refresh();
  elimination_.shrink();
  counts = {};
  run_ = {};
}

Spread Factor::present_spread() const {
  Spread spread;
  for (Slot slot = 0; slot < graph_.slot_count(); ++slot) {
    const Edge& edge = graph_.edge(slot);
    if (edge.alive() && edge.u != edge.v) spread.add(links_.conductance(edge.weight));
  }
  return spread;
}

void Factor::forget_old_spread() {
  if (options_.is_signed || updates_.is_steady() || changes_until_scan_ > 0) return;
  changes_until_scan_ = graph_.m() / kEdgesScannedPerChange;
  if (Updates::is_narrow(present_spread())) reweight_all();
}

double Factor::build_work() const {
  const double per_byte = 0.3 + 0.002 * panels_.widest_front();
  return 1e5 + 800.0 * graph_.n() + 150.0 * graph_.m() + per_byte * panels_.bytes();
}

bool Factor::overspent() const {
  return run_.changes > kFreeChanges && run_.work + run_.reshaping > work_limit;
}

void Factor::refresh() {
  updates_.forget_cancelled();
  if (!(panels_[kTop].flags & Panel::kWorn)) return;
  ++counts.refreshes;
  while (!repair(kTop)) {
  }
  behind_ = false;
  if (std::exchange(reads_all_, false)) updates_.reset_spread(elimination_.spread());
  if (sizes_) top_ = PivotedTop(panels_[kTop], (*sizes_)[kTop], tree_[kTop].front);
}

bool Factor::repair(Node node) {
  ++version_;
  try {
    const double work = elimination_.refresh(node);
    run_.work += work;
    options_.work->nodes += std::exchange(elimination_.nodes_alone, 0);
    options_.work->arithmetic += kArithmeticPerWork * work;
    return true;
  } catch (const Breakdown& breakdown) {
    pin(is_hidden(breakdown.point) ? tree_.split(breakdown.point).u : breakdown.point);
    return false;
  }
}

void Factor::pin(Vertex v) {
  std::vector<Node> changed = tree_.pin(v);
  if (changed.empty()) return;
  ++version_;
  forget_shape();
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
  ++version_;
  components_.reset();
  const Node node = tree_.add_vertex();
  if (node == kNone) return;
  forget_shape();
  on_all_panels([&](Panels& panels) { panels.allocate({&node, 1}); });
  repair(node);
}

void Factor::change(Vertex u, Vertex v, std::optional<double> old_weight,
                    std::optional<double> weight) {
  if (u == v) return;
  ++version_;
  const double before = old_weight ? links_.conductance(*old_weight) : 0;
  const double after = weight ? links_.conductance(*weight) : 0;
  const std::int64_t repairs = counts.repairs + counts.refreshes;
  if (++run_.changes > kFreeChanges && !deferring()) {
    run_.work += pass_work(lower_node(u, v));
    if (run_.work > 1.25 * run_.weighed_at) defer_if_cheaper(run_.weighed_at = run_.work);
  }
  SeparatorTree::Changes changes;
  if (!old_weight) changes = tree_.connect(u, v, true);
  if (!old_weight || !weight) elimination_.forget_links(lower_node(u, v));
  --changes_until_scan_;
  updates_.note_conductance(after);
  if (!updates_.batch() || !changes.empty()) updates_.flush();
  if (!changes.empty()) follow(changes);
  if (const Point hidden = tree_.split_of(u, v); hidden != kNone) {
    if (!changes.empty()) links_.halves(hidden) = {};
    change_split(hidden, before, after);
  } else {
    updates_.change_link(u, v, after - before);
  }
  updates_.flush_if_full();
  updates_.repair_cancelled();
  if (components_ && (before == 0) != (after == 0)) {
    // A pass that cuts a component in two cancels. Without passes there is no such sign.
    const bool may_cut =
        repairs != counts.repairs + counts.refreshes || deferring() || !updates_.is_steady();
    if (after == 0 ? may_cut : !components_->joins(u, v)) components_.reset();
  }
  if (changes.empty()) return behind_ ? void() : count_walk(u);
  options_.work->moved += std::exchange(panels_.moved, 0);
  for (const Vertex end : {u, v}) audit(tree_.place(end).node, kPassesPerGrowth);
}

double Factor::pass_work(Node node) const {
  double work = 0;
  for (; node != kTop; node = panels_[node].parent) work += 60 + 0.4 * panel_size(panels_[node]);
  return work;
}

void Factor::defer_if_cheaper(double work_of_passes) {
  if (elimination_.costs_less_than(work_of_passes)) fall_behind();
}

void Factor::fall_behind() {
  updates_.forget_cancelled();
  panels_.mark(kTop, Panel::kTouched);
  behind_ = true;
  ++version_;
}

bool Factor::expect(std::span<const Vertex> tails, std::span<const Vertex> heads) {
  if (tails.size() <= kFreeChanges || deferring()) return deferring();
  const std::size_t stride = tails.size() / kSampledPaths + 1;
  double work = run_.work;
  for (std::size_t i = 0; i < tails.size(); ++i) {
    if (std::max(tails[i], heads[i]) >= tree_.vertex_count()) continue;
    const Node node = lower_node(tails[i], heads[i]);
    panels_.mark(node, Panel::kWorn);
    if (i % stride == 0) work += double(stride) * pass_work(node);
  }
  defer_if_cheaper(work);
  return behind_;
}

void Factor::reweight(std::span<const Slot> slots, std::span<const double> old_weights) {
  std::optional<Components> components = std::exchange(components_, {});
  if (kEdgesPerChangeToMarkAll * std::ssize(slots) > graph_.m()) {
    reweight_all();
  } else {
    fall_behind();
    ++run_.changes;
    std::vector<Point> splits;
    for (const Slot slot : slots) {
      const Edge& edge = graph_.edge(slot);
      if (edge.u == edge.v) continue;
      updates_.note_conductance(links_.conductance_of(slot));
      const Point hidden = tree_.split_of(edge.u, edge.v);
      if (hidden == kNone) {
        panels_.mark(lower_node(edge.u, edge.v), Panel::kTouched);
      } else {
        splits.push_back(hidden);
      }
    }
    std::ranges::sort(splits);
    splits.erase(std::unique(splits.begin(), splits.end()), splits.end());
    for (const Point hidden : splits) {
      links_.halves(hidden).between = {};
      change_split(hidden, 0, 0);
    }
  }
  for (std::size_t i = 0; i < slots.size() && components && !options_.resistive; ++i) {
    if (old_weights[i] == 0 || graph_.edge(slots[i]).weight == 0) components.reset();
  }
  components_ = std::move(components);
}

void Factor::reweight_all() {
  fall_behind();
  ++run_.changes;
  components_.reset();
  elimination_.wear_all();
  substitution_.forget_numbers();
  reads_all_ = true;
  for (std::int32_t i = 0; i < tree_.split_count(); ++i) {
    const auto [u, v, place] = tree_.split(hidden_point(i));
    const double half = u == kNone ? 0 : 2 * links_.between(u, v);
    links_.halves(hidden_point(i)) = {half, half};
  }
}

void Factor::forget_shape() {
  elimination_.forget_shape();
  substitution_.forget_shape();
}

void Factor::follow(const SeparatorTree::Changes& changes) {
  forget_shape();
  on_all_panels([&](Panels& panels) { panels.follow(changes); });
  for (const SeparatorTree::Growth& growth : changes.grown) {
    run_.reshaping += 500 + 0.5 * panel_size(panels_[growth.node]);
  }
}

void Factor::change_split(Point hidden, double before, double after) {
  const auto [u, v, place] = tree_.split(hidden);
  RunningSum& between = links_.halves(hidden).between;
  between.replace(before, after);
  if (!between.is_reliable() || !links_.has_many_between(u, v)) {
    between.start();
    for (Slot slot = graph_.find(u, v); slot != kNone; slot = graph_.edge(slot).next_parallel) {
      between.replace(0, links_.conductance_of(slot));
    }
  }
  const double half = 2 * between.value();
  if (half != 0)
    updates_.change_link(u, hidden, half - std::exchange(links_.halves(hidden).at_u, half));
  if (tree_.split_of(u, v) != hidden) return;  // A breakdown has pinned an end.
  updates_.change_link(v, hidden, half - std::exchange(links_.halves(hidden).at_v, half));
}

const Components& Factor::components() {
  settle();
  if (!components_ || components_->vertex_count() != graph_.n()) {
    components_.emplace(graph_, options_.resistive);
    substitution_version_ = -1;
  }
  return *components_;
}

// Worn panels let a trace of one component's currents into the others, whose scale may be any.
const Substitution& Factor::substitution() {
  if (components().with_edges > 1 || !updates_.is_steady()) refresh();
  if (substitution_version_ != version_) substitution_.follow(*components_);
  substitution_version_ = version_;
  return substitution_;
}

void Factor::count_walk(Vertex v) {
  if (++walks_ % kWalksPerAudit == 0) audit(tree_.place(v).node, kWalksPerAudit);
}

void Factor::audit(Node node, double passes) {
  const Node due = tree_.audit(node, passes);
  if (due == kNone) return;
  run_.reshaping += build_work() * tree_[due].size / tree_.vertex_count();
  if (overspent()) return;
  forget_shape();
  ++counts.rebuilds;
  options_.work->ordered += tree_[due].size;
  ++version_;
  updates_.settle();
  const Node parent = tree_[due].parent;
  const SeparatorTree::Replacement replacement = tree_.rebuild(due);
  on_all_panels([&](Panels& panels) {
    panels.release(replacement.removed);
    panels.allocate(replacement.added);
  });
  for (const Node root : replacement.added) {
    if (!deferring() && tree_[root].parent == parent) repair(root);
  }
#ifdef __GLIBC__
  // Ordering takes much heap for a moment, which would otherwise stay with the process.
  if (replacement.added.size() > kNodesWorthTrimming) malloc_trim(0);
#endif
}

}  // namespace wyedelta
