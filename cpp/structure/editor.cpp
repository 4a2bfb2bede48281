#include "structure/editor.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kFewParallels = 8;
constexpr std::size_t kWeightsPerTask = 1 << 14;

}  // namespace

bool Engine::Editor::allows(double weight) const {
  if (weight == 0) return rules().zero;
  if (weight == std::numeric_limits<double>::infinity()) return rules().infinite;
  const double size = std::abs(weight);
  return size >= rules().smallest && size <= rules().largest && (weight > 0 || rules().negative);
}

void Engine::Editor::check_question(const Entry& entry) const {
  const bool pair = entry.kind == Kind::kAskPair;
  if (!(pair ? rules().pair_questions : rules().whole_questions)) {
    throw Refusal{"unsupported_question"};
  }
  if (pair) {
    engine_->check_vertex(entry.u);
    engine_->check_vertex(entry.v);
  }
}

bool Engine::Editor::is_plainly_valid(const Entry& entry, Vertex& n) const {
  if (entry.kind == Kind::kAskWhole) return rules().whole_questions;
  const auto [low, high] = std::minmax(entry.u, entry.v);
  const auto is_deleted = [&](Vertex v) { return v < graph().n() && !graph().present(v); };
  if (low < 0 || is_deleted(low) || is_deleted(high)) return false;
  if (entry.kind == Kind::kAskPair) return rules().pair_questions && high < n;
  if (!allows(entry.weight)) return false;
  if (entry.kind == Kind::kInsert) {
    if (high > n + (low == n)) return false;
    n = std::max(n, high + 1);
    return true;
  }
  const bool free = rules().keeps_edges && rules().increases && rules().decreases;
  if (entry.kind != Kind::kSetWeight || !free) return false;
  const Slot slot = graph().find(entry.u, entry.v);
  if (slot == kNone) return false;
  const Edge& edge = graph().edge(slot);
  return entry.id == kNone ? edge.next_parallel == kNone : entry.id == edge.id;
}

const IdIndex& Engine::Editor::id_index() {
  if (ids_.built()) return ids_;
  std::vector<std::pair<EdgeId, Slot>> deleted;
  for (const Undo& undo : journal_) {
    if (undo.what == Undo::kDeleted) deleted.emplace_back(undo.id, undo.slot);
  }
  ids_.build(graph(), std::move(deleted));
  return ids_;
}

// The edge that a deletion or weight change means. Among equals it is the newest.
Slot Engine::Editor::choose(const Entry& entry) {
  engine_->check_vertex(entry.u);
  engine_->check_vertex(entry.v);
  const bool by_weight = entry.kind == Kind::kDelete && !std::isnan(entry.weight);
  const Slot first = graph().find(entry.u, entry.v);
  Slot chosen = kNone;
  int seen = 0;
  for (Slot slot = first; slot != kNone; slot = graph().edge(slot).next_parallel) {
    if (++seen > kFewParallels) {
      chosen = choose_among_many(entry, first);
      break;
    }
    const Edge& edge = graph().edge(slot);
    if (by_weight && edge.weight != entry.weight) continue;
    if (entry.id != kNone) {
      if (edge.id == entry.id) return slot;
      continue;
    }
    if (chosen != kNone && graph().edge(chosen).weight != edge.weight) {
      refuse_choice("ambiguous_edge", entry);
    }
    if (chosen == kNone || edge.id > graph().edge(chosen).id) chosen = slot;
  }
  if (chosen == kNone) refuse_choice("missing_edge", entry);
  return chosen;
}

Slot Engine::Editor::choose_among_many(const Entry& entry, Slot first) {
  const bool by_weight = entry.kind == Kind::kDelete && !std::isnan(entry.weight);
  if (entry.id != kNone) {
    const Slot slot = slot_of(entry.id);
    if (slot == kNone) return kNone;
    const Edge& edge = graph().edge(slot);
    const bool fits = graph().find(edge.u, edge.v) == first;
    return fits && (!by_weight || edge.weight == entry.weight) ? slot : kNone;
  }
  const ParallelIndex::Bundle& bundle = parallels_.bundle(graph(), first);
  const double lightest = bundle.begin()->first.first;
  if (!by_weight && bundle.rbegin()->first.first != lightest) {
    refuse_choice("ambiguous_edge", entry);
  }
  const double weight = by_weight ? entry.weight : lightest;
  auto after = bundle.upper_bound({weight, std::numeric_limits<EdgeId>::max()});
  if (after == bundle.begin()) return kNone;
  --after;
  return after->first.first == weight ? after->second : kNone;
}

// The details are the id and weight of each edge between the entry's vertices.
void Engine::Editor::refuse_choice(const char* reason, const Entry& entry) const {
  std::vector<double> details;
  for (Slot slot = graph().find(entry.u, entry.v); slot != kNone;
       slot = graph().edge(slot).next_parallel) {
    details.insert(details.end(), {double(graph().edge(slot).id), graph().edge(slot).weight});
  }
  throw Refusal{reason, details};
}

EdgeId Engine::Editor::change(const Entry& entry, bool notify) {
  make_room();
  if (entry.kind == Kind::kInsert) return insert(entry, notify);
  const bool deletion = entry.kind != Kind::kSetWeight;
  if (!rules().keeps_edges || (deletion && !rules().deletions)) throw Refusal{"unsupported_update"};
  if (entry.kind == Kind::kDeleteVertex) {
    for (const Slot slot : edges_to_delete(entry.u)) erase(slot, notify);
    erase_vertex(entry.u, notify);
    return kNone;
  }
  if (!deletion && !allows(entry.weight)) throw Refusal{"bad_weight", {entry.weight}};
  const Slot slot = choose(entry);
  const Edge old = graph().edge(slot);
  if (deletion) {
    erase(slot, notify);
    return old.id;
  }
  if (!allows_move(old.weight, entry.weight)) throw Refusal{"unsupported_update"};
  notified |= notify;
  set_weight(slot, entry.weight);
  journal_.push_back({Undo::kReweighted, slot, old.u, old.v, old.weight, old.id});
  if (notify) engine_->on_set_weight(slot, old.weight);
  return old.id;
}

EdgeId Engine::Editor::insert(const Entry& entry, bool notify) {
  if (!allows(entry.weight)) throw Refusal{"bad_weight", {entry.weight}};
  const auto [low, high] = std::minmax(entry.u, entry.v);
  if (low < 0 || high > graph().n() + (low == graph().n())) {
    throw Refusal{"unknown_vertex", {double(low < 0 ? low : high)}};
  }
  notified |= notify;
  for (const Vertex end : {entry.u, entry.v}) {
    while (graph().n() <= end) {
      graph().add_vertex();
      journal_.push_back({Undo::kAdded});
      if (notify) engine_->on_add_vertex();
    }
    if (!graph().present(end)) set_rank(end, graph().next_rank(), notify);
  }
  const EdgeId id = engine_->next_id;
  const Slot slot = graph().insert(entry.u, entry.v, entry.weight, id);
  journal_.push_back({Undo::kInserted, slot, entry.u, entry.v, entry.weight, id});
  ids_.add(id, slot);
  if (!parallels_.empty()) parallels_.add(graph(), slot);
  if (notify) engine_->on_insert(slot);
  if (!rules().keeps_edges) undo_last(false);
  return engine_->next_id++;
}

void Engine::Editor::erase(Slot slot, bool notify) {
  make_room();
  const Edge old = graph().edge(slot);
  notified |= notify;
  if (!parallels_.empty()) parallels_.remove(graph(), slot);
  graph().erase(slot);
  journal_.push_back({Undo::kDeleted, slot, old.u, old.v, old.weight, old.id});
  if (notify) engine_->on_delete(slot, old);
}

void Engine::Editor::set_weight(Slot slot, double weight) {
  if (parallels_.empty()) return graph().set_weight(slot, weight);
  parallels_.remove(graph(), slot);
  graph().set_weight(slot, weight);
  parallels_.add(graph(), slot);
}

void Engine::Editor::set_rank(Vertex v, std::int64_t rank, bool notify) {
  make_room();
  const std::int64_t old = graph().rank(v);
  graph().set_rank(v, rank);
  journal_.push_back({.what = Undo::kRanked, .u = v, .id = old});
  notified |= notify;
  if (notify) rank == kNone ? engine_->on_delete_vertex(v) : engine_->on_restore_vertex(v);
}

std::vector<Slot> Engine::Editor::edges_to_delete(Vertex v) {
  if (!rules().keeps_edges || !rules().deletions) throw Refusal{"unsupported_update"};
  engine_->check_vertex(v);
  std::vector<Slot> slots;
  if (!rehearsing_ || v < listed_vertices_) {
    slots.reserve(graph().arcs(v).size());
    for (const Arc arc : graph().arcs(v)) slots.push_back(arc.slot);
    if (graph().directed()) {
      for (const Arc arc : graph().in_arcs(v)) slots.push_back(arc.slot);
    }
  }
  for (Slot loop = graph().find(v, v); loop != kNone; loop = graph().edge(loop).next_parallel) {
    slots.push_back(loop);
  }
  if (rehearsing_) {
    for (; journal_read_ < journal_.size(); ++journal_read_) {
      const Undo& undo = journal_[journal_read_];
      if (undo.what != Undo::kInserted) continue;
      unlisted_arcs_.emplace(undo.u, undo.slot);
      unlisted_arcs_.emplace(undo.v, undo.slot);
    }
    if (!unlisted_arcs_.empty()) {
      const auto [first, last] = unlisted_arcs_.equal_range(v);
      for (auto arc = first; arc != last; ++arc) slots.push_back(arc->second);
      unlisted_arcs_.erase(first, last);
    }
    std::erase_if(slots, [&](Slot slot) {
      const Edge& edge = graph().edge(slot);
      return !edge.alive() || (edge.u != v && edge.v != v);
    });
  }
  std::ranges::sort(slots, std::greater(), [&](Slot slot) { return graph().edge(slot).id; });
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  return slots;
}

void Engine::Editor::find_slots(std::span<const EdgeId> ids, std::span<Slot> slots) {
  const IdIndex& index = id_index();
  for (std::size_t i = 0; i < ids.size(); ++i) {
    slots[i] = index.find(graph(), ids[i]);
    if (slots[i] == kNone) throw Refusal{"unknown_edge", {}, std::int64_t(i)};
  }
  if (std::ranges::adjacent_find(ids, std::greater_equal()) == ids.end()) return;
  slot_is_named_.resize(graph().slot_count());
  std::size_t distinct = 0;
  for (; distinct < ids.size() && !slot_is_named_[slots[distinct]]; ++distinct) {
    slot_is_named_[slots[distinct]] = true;
  }
  for (const Slot slot : slots.first(distinct)) slot_is_named_[slot] = false;
  if (distinct < ids.size()) throw Refusal{"repeated_edge", {}, std::int64_t(distinct)};
}

void Engine::Editor::check_weights(std::span<const Slot> slots,
                                   std::span<const double> weights) const {
  const bool free = rules().increases && rules().decreases;
  const double least = std::max(rules().smallest, std::numeric_limits<double>::min());
  const double most = rules().largest;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double weight = weights[i];
    if (free && weight >= least && weight <= most) continue;
    const Edge& edge = graph().edge(slots[i]);
    if (allows(weight) && allows_move(edge.weight, weight)) continue;
    throw Refusal{allows(weight) ? "unsupported_update" : "bad_weight",
                  {weight, double(edge.u), double(edge.v)},
                  std::int64_t(i)};
  }
}

const Engine::Editor::Reweighting& Engine::Editor::reweight(
    std::span<const double> weights, std::optional<std::span<const EdgeId>> ids) {
  if (!rules().keeps_edges) throw Refusal{"unsupported_update"};
  const std::size_t count = ids ? ids->size() : graph().m();
  if (weights.size() != count) {
    throw Refusal{"wrong_length", {double(weights.size()), double(count)}};
  }
  if (spare_.slots.size() <= count) {
    spare_.old_weights.resize(count + 1);
    spare_.slots.resize(count + 1);
  }
  std::span<const Slot> slots(spare_.slots.data(), count);
  if (ids) {
    find_slots(*ids, spare_.slots);
  } else if (const IdIndex& index = id_index(); index.slots().size() == count) {
    slots = index.slots();
  } else {
    std::size_t alive = 0;
    for (std::size_t i = 0; i < index.slots().size(); ++i) {
      spare_.slots[alive] = index.slots()[i];
      alive += graph().edge(index.slots()[i]).id == index.ids()[i];
    }
  }
  check_weights(slots, weights);
  std::vector<std::size_t> part_to_changes((count + kWeightsPerTask - 1) / kWeightsPerTask);
  make_room();
  Reweighting& record = reweightings_.emplace_back(std::move(spare_));
  spare_ = {};
  journal_.push_back({Undo::kReweightedMany});
  if (8 * std::int64_t(count) > graph().m()) parallels_.clear();

  // Each part records its changes from its own start, and the gaps are closed afterwards.
  DynamicGraph& edges = graph();
  const bool indexed = !parallels_.empty();
  const auto apply_part = [&](std::size_t part, int) {
    const std::size_t first = part * kWeightsPerTask,
                      end = std::min(count, first + kWeightsPerTask);
    std::size_t next = first;
    for (std::size_t i = first; i < end; ++i) {
      const Slot slot = slots[i];
      const double old = edges.edge(slot).weight;
      record.slots[next] = slot;
      record.old_weights[next] = old;
      next += old != weights[i];
      indexed ? set_weight(slot, weights[i]) : edges.set_weight(slot, weights[i]);
    }
    part_to_changes[part] = next - first;
  };
  const auto close_gaps = [&] {
    for (std::size_t part = 0; part < part_to_changes.size(); ++part) {
      const std::size_t first = part * kWeightsPerTask, changes = part_to_changes[part];
      if (first != record.size) {
        std::copy_n(&record.slots[first], changes, &record.slots[record.size]);
        std::copy_n(&record.old_weights[first], changes, &record.old_weights[record.size]);
      }
      record.size += changes;
    }
  };
  record.size = 0;
  try {
    const int threads = std::min<std::size_t>(thread_limit(), part_to_changes.size() / 2);
    parallel_for(part_to_changes.size(), indexed ? 1 : threads, apply_part);
  } catch (...) {
    close_gaps();  // so that the parts that ran are undone
    throw;
  }
  close_gaps();
  return record;
}

void Engine::Editor::undo_reweighting(bool notify) {
  spare_ = std::move(reweightings_.back());
  reweightings_.pop_back();
  if (8 * std::int64_t(spare_.size) > graph().m()) parallels_.clear();
  for (std::size_t i = 0; i < spare_.size; ++i) {
    const Slot slot = spare_.slots[i];
    set_weight(slot, std::exchange(spare_.old_weights[i], graph().edge(slot).weight));
  }
  if (notify && spare_.size > 0) engine_->on_set_weights(spare_.changed(), spare_.before());
}

Run Engine::Editor::run_back_to(std::size_t mark) const {
  Run run;
  auto reweighting = reweightings_.rbegin();
  for (const Undo& undo : std::span(journal_).subspan(mark)) {
    const bool many = undo.what == Undo::kReweightedMany;
    run.updates += many ? (reweighting++)->size : 1;
    run.growth += (undo.what == Undo::kDeleted) - (undo.what == Undo::kInserted);
    run.weights_only &= many || undo.what == Undo::kReweighted;
  }
  return run;
}

std::int64_t Engine::Editor::undo_last(bool notify) {
  const Undo undo = journal_.back();
  const Edge before = undo.slot == kNone ? Edge{} : graph().edge(undo.slot);
  journal_.pop_back();
  switch (undo.what) {
    case Undo::kInserted:
      if (!parallels_.empty()) parallels_.remove(graph(), undo.slot);
      graph().erase(undo.slot);
      if (notify) engine_->on_delete(undo.slot, before);
      break;
    case Undo::kDeleted:
      graph().insert(undo.u, undo.v, undo.weight, undo.id);
      if (!parallels_.empty()) parallels_.add(graph(), undo.slot);
      if (notify) engine_->on_insert(undo.slot);
      break;
    case Undo::kReweighted:
      set_weight(undo.slot, undo.weight);
      if (notify) engine_->on_set_weight(undo.slot, before.weight);
      break;
    case Undo::kReweightedMany:
      undo_reweighting(notify);
      return spare_.size;
    case Undo::kAdded:
      graph().remove_last_vertex();
      if (notify) engine_->on_remove_vertex();
      break;
    case Undo::kRanked:
      graph().set_rank(undo.u, undo.id);
      if (!notify) break;
      undo.id == kNone ? engine_->on_delete_vertex(undo.u) : engine_->on_restore_vertex(undo.u);
      break;
  }
  return 1;
}

void Engine::Editor::commit() {
  if (!what_if_marks.empty()) return;
  journal_.clear();
  if (journal_.capacity() > 4096) journal_ = std::vector<Undo>();
  if (!reweightings_.empty()) {
    spare_ = std::move(reweightings_.back());
    reweightings_.clear();
  }
  if (ids_.built()) ids_.tidy(graph());
}

void Engine::Editor::begin_rehearsal() {
  graph().set_rehearsing(rehearsing_ = true);
  listed_vertices_ = graph().n();
  journal_read_ = journal_.size();
}

void Engine::Editor::end_rehearsal(bool keep) {
  if (keep) graph().keep_rehearsal();
  graph().set_rehearsing(rehearsing_ = false);
  if (!unlisted_arcs_.empty()) unlisted_arcs_ = {};
}

}  // namespace wyedelta
