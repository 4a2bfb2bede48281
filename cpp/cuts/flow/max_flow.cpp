#include "cuts/flow/max_flow.hpp"

#include <algorithm>
#include <limits>

#include "support/tasks.hpp"

namespace wyedelta::flow {
namespace {
constexpr std::size_t kWorkPerCheckpoint = 1 << 20;
constexpr std::int64_t kMostParallelEdges = 256;
constexpr auto kNoOtherSink = [](Vertex) { return false; };
}  // namespace

void MaxFlowEngine::rebuild() {
  tree_.reset();
  load();
}

void MaxFlowEngine::load() {
  merged_.reset();
  parallel_edges_ = 0;
  for (Slot slot = 0; slot < graph().slot_count(); ++slot) {
    parallel_edges_ += graph().edge(slot).alive() && graph().edge(slot).next_parallel != kNone;
  }
  if (parallel_edges_ > kMostParallelEdges) merged_.emplace(graph());
  network_ = merged_ ? &merged_->links() : &graph();
  residuals_.assign(2 * std::size_t(network().slot_count()), 0);
  slot_is_used_.assign(network().slot_count(), false);
  used_.clear();
  marks_.assign(network().n(), 0);
  cursors_.assign(network().n(), {});
  for (Slot slot = 0; slot < network().slot_count(); ++slot) {
    if (network().edge(slot).alive()) reset(slot);
  }
}

void MaxFlowEngine::on_insert(Slot slot) {
  const Edge& edge = graph().edge(slot);
  if (tree_ && edge.weight > 0) tree_->raise(edge.u, edge.v);
  if (!merged_ && (parallel_edges_ += edge.next_parallel != kNone) > kMostParallelEdges) {
    return load();
  }
  const Slot link = merged_ ? merged_->insert(slot, edge) : slot;
  residuals_.resize(2 * std::size_t(network().slot_count()));
  slot_is_used_.resize(network().slot_count());
  reset(link);
}

void MaxFlowEngine::on_delete(Slot slot, const Edge& old) {
  if (old.weight > 0) tree_.reset();
  if (merged_) return reset(merged_->erase(slot, old));
  parallel_edges_ -= old.next_parallel != kNone || old.previous_parallel != kNone;
}

void MaxFlowEngine::on_set_weight(Slot slot, double old_weight) {
  const Edge& edge = graph().edge(slot);
  if (edge.weight < old_weight) tree_.reset();
  if (tree_ && edge.weight > old_weight) tree_->raise(edge.u, edge.v);
  reset(merged_ ? merged_->reweight(slot, edge) : slot);
}

void MaxFlowEngine::on_add_vertex() {
  if (tree_) tree_->add_vertex();
  if (merged_) merged_->add_vertex();
  marks_.push_back(0);
  cursors_.push_back({});
}

void MaxFlowEngine::on_remove_vertex() {
  tree_.reset();
  if (merged_) merged_->remove_last_vertex();
  marks_.pop_back();
  cursors_.pop_back();
}

void MaxFlowEngine::reset(Slot slot) {
  const Edge& edge = network().edge(slot);
  const Way forwards = way(slot, edge.u, edge.v);
  residuals_[forwards] = edge.weight;
  residuals_[forwards ^ 1] = network().directed() ? 0 : edge.weight;
}

void MaxFlowEngine::begin_phase() {
  if (next_mark_ + 2 * std::uint64_t(network().n()) + 4 > std::numeric_limits<Mark>::max()) {
    std::ranges::fill(marks_, 0);
    std::ranges::fill(cursors_, Cursor{});
    next_mark_ = 2;
  }
  first_mark_ = next_mark_;
  next_mark_ += 2;
}

// Extends the trail of one side to its root, one layer at a time. False if it has no such way.
bool MaxFlowEngine::trace(Side side) {
  auto& [vertices, ways] = trails_[side];
  while (marks_[vertices.back()] != mark(side, 0)) {
    const Vertex v = vertices.back();
    const auto leaving = network().arcs(v), entering = network().in_arcs(v);
    const std::size_t arcs = degree(v);
    Cursor& cursor = cursors_[v];
    if (cursor.phase != first_mark_) cursor = {first_mark_, 0};
    const Mark wanted = marks_[v] - 2;
    for (; cursor.arc < arcs; ++cursor.arc) {
      const std::size_t i = cursor.arc;
      const Arc arc = i < leaving.size() ? leaving[i] : entering[i - leaving.size()];
      const Way step = outwards(side, v, arc) ^ 1;
      if (marks_[arc.to] != wanted || residuals_[step] <= 0) continue;
      vertices.push_back(arc.to);
      ways.push_back(step);
      break;
    }
    if (cursor.arc < arcs) continue;
    if (ways.empty()) return false;
    vertices.pop_back();
    ways.pop_back();
    ++cursors_[vertices.back()].arc;
  }
  return true;
}

// Sends all that the layers can carry over an edge from a vertex of `side` to one of the other.
void MaxFlowEngine::augment_over(Side side, Vertex near, Vertex far, Way bridge) {
  trails_[side].vertices.assign(1, near);
  trails_[1 - side].vertices.assign(1, far);
  for (Trail& trail : trails_) trail.ways.clear();
  const auto send = [&](Way over, double amount) {
    residuals_[over] -= amount;
    residuals_[over ^ 1] += amount;
    if (!slot_is_used_[over / 2]) {
      slot_is_used_[over / 2] = true;
      used_.push_back(over / 2);
    }
  };
  while (residuals_[bridge] > 0 && trace(side) && trace(Side(1 - side))) {
    // The least residual becomes exactly zero, so real capacities need no tolerance.
    double amount = residuals_[bridge];
    for (const Trail& trail : trails_) {
      for (const Way step : trail.ways) amount = std::min(amount, residuals_[step]);
    }
    send(bridge, amount);
    for (const Side each : {kSource, kSink}) {
      auto& [vertices, ways] = trails_[each];
      work_ += ways.size();
      for (const Way step : ways) send(step, amount);
      const auto full = std::ranges::find_if(ways, [&](Way step) { return residuals_[step] <= 0; });
      if (residuals_[ways.empty() ? bridge : ways.back()] <= 0) --searches_[each].open_ways;
      ways.erase(full, ways.end());
      vertices.resize(ways.size() + 1);
    }
    if (work_ > kWorkPerCheckpoint) {
      work_ = 0;
      checkpoint();
    }
  }
}

// Adds a layer to one search. Where it meets the other, flow is sent at once; returns if it did.
template <class IsSink>
bool MaxFlowEngine::grow(Side side, const IsSink& is_sink) {
  if (work_ > kWorkPerCheckpoint) {
    work_ = 0;
    checkpoint();
  }
  Search& search = searches_[side];
  const Mark next = mark(side, ++search.depth), first = first_mark_;
  next_mark_ = std::max(next_mark_, mark(kSource, search.depth + 1));
  const std::size_t end = search.reached.size();
  const int lists = network().directed() ? 2 : 1;
  bool met = false;
  for (std::size_t i = search.frontier; i < end; ++i) {
    const Vertex v = search.reached[i];
    if (i + 4 < end) __builtin_prefetch(network().arcs(search.reached[i + 4]).data());
    for (int list = 0; list < lists; ++list) {
      for (const Arc arc : list == 0 ? network().arcs(v) : network().in_arcs(v)) {
        if (side == kSource && marks_[arc.to] < first && is_sink(arc.to) &&
            residuals_[outwards(side, v, arc)] > 0) {
          marks_[arc.to] = mark(kSink, 0);
        }
        const Mark found = marks_[arc.to];
        if (found >= first ? found % 2 == side : met) continue;
        const Way step = outwards(side, v, arc);
        if (residuals_[step] <= 0) continue;
        if (found < first) {
          marks_[arc.to] = next;
          search.reached.push_back(arc.to);
          continue;
        }
        met = true;
        augment_over(side, v, arc.to, step);
        if (searches_[kSource].open_ways == 0 || searches_[kSink].open_ways == 0) return true;
      }
    }
  }
  if (met) return true;
  search.frontier = end;
  work_ += search.frontier_arcs;
  search.frontier_arcs = 0;
  for (std::size_t i = end; i < search.reached.size(); ++i) {
    search.frontier_arcs += degree(search.reached[i]);
  }
  search.arcs += search.frontier_arcs;
  return false;
}

// Finds a maximum flow and takes it back. The search that is returned has reached one side of a
// minimum cut. With further sinks the flow may end at those too, and the cut is no heavier than it.
template <class IsSink>
MaxFlowEngine::Side MaxFlowEngine::saturate(Vertex s, Vertex t, const IsSink& is_sink) {
  arcs_reached_ = 0;
  while (true) {
    begin_phase();
    for (const Side side : {kSource, kSink}) start(side, side == kSource ? s : t);
    Side side;
    bool met;
    do {
      side = searches_[kSource].arcs <= searches_[kSink].arcs ? kSource : kSink;
      for (const Side each : {kSource, kSink}) {
        if (searches_[each].open_ways == 0) side = each;
      }
      met = grow(side, is_sink);
    } while (!met && searches_[side].frontier < searches_[side].reached.size());
    arcs_reached_ += searches_[kSource].arcs + searches_[kSink].arcs;
    if (met) continue;
    for (const Slot slot : used_) {
      reset(slot);
      slot_is_used_[slot] = false;
    }
    used_.clear();
    return side;
  }
}

CutTree::Cut MaxFlowEngine::cut_between(Vertex s, Vertex t, const CutTree::IsSink& is_sink) {
  ++flows_run;
  const Side side = saturate(s, t, is_sink);
  return {capacity_round(side), searches_[side].reached, arcs_reached_};
}

void MaxFlowEngine::start(Side side, Vertex root) {
  Search& search = searches_[side];
  marks_[root] = mark(side, 0);
  search.reached.assign(1, root);
  search.frontier = search.depth = search.open_ways = 0;
  search.arcs = search.frontier_arcs = degree(root);
  const auto count = [&](std::span<const Arc> arcs) {
    for (const Arc arc : arcs) search.open_ways += residuals_[outwards(side, root, arc)] > 0;
  };
  count(network().arcs(root));
  if (network().directed()) count(network().in_arcs(root));
}

// The sum over the cut has none of the rounding that the augmentations gather.
double MaxFlowEngine::capacity_round(Side side) const {
  double total = 0;
  for (const Vertex v : searches_[side].reached) {
    for (const Arc arc : side == kSource ? network().arcs(v) : network().in_arcs(v)) {
      const bool crosses = marks_[arc.to] < first_mark_ || marks_[arc.to] % 2 != side;
      if (crosses) total += network().edge(arc.slot).weight;
    }
  }
  return total;
}

double MaxFlowEngine::answer(Vertex s, Vertex t) {
  if (s == t) return std::numeric_limits<double>::infinity();
  if (const std::optional<double> known = tree_ ? tree_->flow(s, t) : std::nullopt) return *known;
  ++flows_run;
  return capacity_round(saturate(s, t, kNoOtherSink));
}

std::vector<WeightedEdge> MaxFlowEngine::cut_tree() {
  if (!tree_ || !tree_->repair_all()) {
    tree_.emplace(graph(), std::bind_front(&MaxFlowEngine::cut_between, this));
  }
  return tree_->edges();
}

std::vector<Vertex> MaxFlowEngine::cut_side(Vertex s, Vertex t) {
  check_vertex(s);
  check_vertex(t);
  if (s == t) throw Refusal{"same_vertex"};
  return searches_[saturate(s, t, kNoOtherSink)].reached;
}

double MaxFlowEngine::cut_capacity(std::span<const Vertex> vertices) {
  for (const Vertex v : vertices) check_vertex(v);
  begin_phase();
  std::vector<Vertex>& inside = searches_[kSource].reached;
  inside.clear();
  for (const Vertex v : vertices) {
    if (marks_[v] < first_mark_) {
      marks_[v] = mark(kSource, 0);
      inside.push_back(v);
    }
  }
  return capacity_round(kSource);
}

}  // namespace wyedelta::flow
