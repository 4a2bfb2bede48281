// Following updates, choosing the method, and answering one pair.
#include "metric/distance_engine.hpp"

#include <algorithm>
#include <cmath>

#include "metric/small_world.hpp"
#include "separator/dissection.hpp"
#include "separator/elimination_cost.hpp"

namespace wyedelta::metric {
namespace {

constexpr std::uint32_t kQueriesPerAudit = 64;
constexpr double kLabelShare = 0.25;     // of free memory
constexpr double kSmallWorldBuilds = 8;  // what ordering a small world costs, in ordinary builds

// Separators of sqrt(n) vertices make elimination take a small multiple of n^1.5 additions.
double reasonable_work(const DynamicGraph& graph) {
  const double size = graph.n() + double(graph.m());
  return (1 + graph.directed()) * kAdditionCost * (1e7 + size * (2000 + 10 * std::sqrt(size)));
}

}  // namespace

DistanceEngine::DistanceEngine(DynamicGraph&& graph, bool searches, bool automatic,
                               std::function<double()> free_bytes)
    : Engine(std::move(graph)),
      automatic(automatic),
      searches_(searches),
      free_bytes_(std::move(free_bytes)) {}

// An automatic engine attempts only what is reasonable, or what its savings have paid for.
void DistanceEngine::build_shortcuts() {
  const double savings = account_.balance();
  try {
    std::vector<Vertex> order;
    Cost limit{0, automatic ? reasonable_work(graph()) + savings : kUnreachable};
    {
      const Csr pattern = pattern_of(graph());
      if (automatic && savings < kSmallWorldBuilds * account_.price() && is_small_world(pattern)) {
        return account_.postpone(0.5);
      }
      limit.bytes = free_bytes_();
      order = nested_dissection(pattern);
      const EliminationCost cost = elimination_cost(pattern, order);
      const Cost least{8.0 * double(cost.entries), kAdditionCost * cost.flops / 2};
      const double query = 2 * kAdditionCost * cost.mean_path_entries;
      if (!least.within(limit) || (savings > 0 && query > account_.search_cost())) {
        throw TooExpensive{least, limit};
      }
    }
    shortcuts_.emplace(lengths_, order, limit);
  } catch (const TooExpensive& excess) {
    if (automatic) return account_.postpone(2 * savings / account_.price());
    invalidate();
    throw Refusal{"too_large", {excess.cost.bytes, excess.limit.bytes}};
  }
  searches_ = false;
  account_.open();
}

void DistanceEngine::drop_shortcuts() {
  shortcuts_.reset();
  sweeps_ = {};
  query_ = {};
  note_updates(0);
  account_.close();
  if (automatic) searches_ = true;
}

void DistanceEngine::rebuild() {
  const bool wanted = !searches_;
  lengths_.forget();
  drop_shortcuts();
  if (wanted) build_shortcuts();
}

// Runs work that may enlarge the tree, and gives the shortcuts up if it fails.
template <class Work>
void DistanceEngine::reshape(Work&& work) {
  if (automatic) {
    double& limit = shortcuts_->limit.nanoseconds;
    limit = std::max(limit, 2 * reasonable_work(graph()));
  }
  try {
    if (work()) return;
  } catch (const TooExpensive&) {
  }
  drop_shortcuts();
  if (!automatic) build_shortcuts();
}

void DistanceEngine::note_updates(double count) {
  account_.note_updates(count);
  labels_.reset();
  label_rent_ = label_price_ = 0;
}

void DistanceEngine::on_insert(Slot slot) {
  const Edge& edge = graph().edge(slot);
  note_updates(1);
  lengths_.add(slot, edge);
  if (shortcuts_ && edge.u != edge.v) shortcuts_->insert(edge.u, edge.v);
}

void DistanceEngine::on_delete(Slot slot, const Edge& old) {
  note_updates(1);
  lengths_.remove(slot, old);
  if (shortcuts_ && old.u != old.v) shortcuts_->erase(old.u, old.v);
}

void DistanceEngine::on_set_weight(Slot slot, double old_weight) {
  const Edge& edge = graph().edge(slot);
  Edge old = edge;
  old.weight = old_weight;
  note_updates(1);
  lengths_.remove(slot, old);
  lengths_.add(slot, edge);
  if (shortcuts_ && edge.u != edge.v) shortcuts_->touch(edge.u, edge.v);
}

void DistanceEngine::on_set_weights(std::span<const Slot> slots,
                                    std::span<const double> old_weights) {
  if (8 * std::ssize(slots) > graph().m()) return catch_up(true);
  for (std::size_t i = 0; i < slots.size(); ++i) on_set_weight(slots[i], old_weights[i]);
}

void DistanceEngine::on_add_vertex() {
  note_updates(0);
  if (!shortcuts_) return;
  reshape([&] {
    shortcuts_->add_vertex();
    return true;
  });
}

// With a fixed method, an edge for which there is no room must be refused now, and not later.
void DistanceEngine::on_settle() {
  if (shortcuts_ && shortcuts_->waiting_insertions() > (automatic ? 64 + graph().m() : 0)) {
    reshape([&] { return shortcuts_->reshape(); });
  }
}

// The hooks only take notes, so they are passed over only where most of the graph changes.
double DistanceEngine::break_even(bool) const { return 64 + double(graph().m()) / 2; }

void DistanceEngine::catch_up(bool weights_only) {
  lengths_.forget();
  if (!weights_only && shortcuts_) drop_shortcuts();
  if (!weights_only && !searches_) build_shortcuts();
  note_updates(double(graph().m()));
  if (weights_only && shortcuts_) shortcuts_->touch_all();
}

// Makes this edge, and no other, count as closed.
void DistanceEngine::close(Slot slot) {
  for (const Slot changed : {std::exchange(lengths_.closed, slot), slot}) {
    if (changed == kNone) continue;
    note_updates(1);
    if (shortcuts_) shortcuts_->touch(graph().edge(changed).u, graph().edge(changed).v);
  }
}

// Each question begins here.
bool DistanceEngine::shortcuts_are_ready() {
  if (!shortcuts_ && automatic && account_.build_is_due()) build_shortcuts();
  if (shortcuts_ && shortcuts_->is_behind()) reshape([&] { return shortcuts_->reshape(); });
  if (!shortcuts_) return false;
  shortcuts_->flush();
  account_.pay_for_updates(std::exchange(shortcuts_->work, 0));
  return true;
}

// The same for a bulk question, given what it would cost either way.
bool DistanceEngine::shortcuts_serve(double by_search, double by_shortcuts) {
  if (!shortcuts_) account_.pay_for_searches(std::max(0.0, by_search - by_shortcuts), 1);
  if (!shortcuts_are_ready()) return false;
  account_.earn(by_search - by_shortcuts);
  if (automatic && account_.overdrawn()) drop_shortcuts();
  return shortcuts_.has_value();
}

// Follows each answer from the tree.
void DistanceEngine::settle_question(Vertex s, Vertex t) {
  account_.pay_for_questions(query_.work(), 1);
  if (++queries_ % kQueriesPerAudit == 0) {
    reshape([&] {
      shortcuts_->audit(s, kQueriesPerAudit);
      shortcuts_->audit(t, kQueriesPerAudit);
      return true;
    });
  }
  if (!automatic || !shortcuts_ || !account_.trial_is_due()) return;
  const double distance = search_.distance(s, t, account_.trial_allowance());
  account_.note_trial(search_.work(), !std::isnan(distance));
  if (account_.overdrawn()) drop_shortcuts();
}

// Builds the labels once the queries since the last update have paid for them. Laying them out is
// put off as well, until that is small beside the rent.
void DistanceEngine::consider_labels(double savings) {
  label_rent_ += savings;
  if (labels_ || !shortcuts_ || label_rent_ < std::max(label_price_, 1e6 + 500.0 * graph().n()))
    return;
  Labels labels(*shortcuts_);
  label_price_ = labels.cost().nanoseconds;
  if (label_rent_ < label_price_) return;
  label_price_ = 2 * label_rent_;
  if (labels.cost().bytes > kLabelShare * free_bytes_()) return;
  try {
    labels.fill(*shortcuts_);
    labels_.emplace(std::move(labels));
  } catch (const std::bad_alloc&) {
    // The tree answers as well.
  }
}

double DistanceEngine::answer(Vertex s, Vertex t) {
  if (labels_) return labels_->distance(s, t);
  if (!shortcuts_are_ready()) {
    const double distance = search_.distance(s, t);
    account_.pay_for_searches(search_.work(), 1);
    return distance;
  }
  const double distance = query_.distance(*shortcuts_, s, t);
  consider_labels(query_.work() / 2);  // Half, since an update may come at any time.
  settle_question(s, t);
  return distance;
}

std::vector<Vertex> DistanceEngine::path(Vertex s, Vertex t) {
  const bool by_tree = shortcuts_are_ready();
  std::vector<Vertex> vertices = by_tree ? query_.path(*shortcuts_, s, t) : search_.path(s, t);
  by_tree ? settle_question(s, t) : account_.pay_for_searches(search_.work(), 1);
  return vertices;
}

std::vector<Slot> DistanceEngine::path_edges(Vertex s, Vertex t) {
  return lengths_.edges_along(path(s, t));
}

}  // namespace wyedelta::metric
