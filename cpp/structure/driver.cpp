#include "structure/driver.hpp"

#include <algorithm>
#include <utility>

namespace wyedelta {
namespace {

constexpr std::int64_t kShortestSkippedRun = 4;
constexpr double kSizeOfOverhead = 256;  // An empty graph takes as long to build as so many edges.

// Starts loading the edges that later updates of a batch will look up. It goes by groups, so that
// the waits for their pages overlap.
void prefetch(const DynamicGraph& graph, const Batch& batch, std::size_t position) {
  constexpr std::size_t kGroup = 32;
  if (position % kGroup != 0) return;
  const auto each_update = [&](std::size_t first, Kind least, auto load) {
    for (std::size_t i = first; i < std::min(first + kGroup, batch.size()); ++i) {
      const Kind kind = batch[i].kind;
      if (kind >= least && kind < Kind::kAskPair) (graph.*load)(batch.tails[i], batch.heads[i]);
    }
  };
  each_update(position + 2 * kGroup, Kind::kInsert, &DynamicGraph::prefetch_bucket);
  // An insertion seldom finds an edge to load.
  each_update(position + kGroup, Kind::kDelete, &DynamicGraph::prefetch_edge);
}

// How many edges an entry touches, if the graph is as it is now.
std::int64_t updates_in(const DynamicGraph& graph, const Entry& entry) {
  if (entry.kind != Kind::kDeleteVertex || entry.u < 0 || entry.u >= graph.n()) return 1;
  const auto entering = graph.directed() ? graph.in_arcs(entry.u).size() : 0;
  return 1 + std::int64_t(graph.arcs(entry.u).size() + entering);
}

}  // namespace

void Engine::Driver::make_current() {
  const State state = std::exchange(engine_.state_, State::kStale);  // should this throw
  const bool weights_only = state == State::kBehindInWeights;
  if (state == State::kStale) {
    engine_.rebuild();
  } else {
    engine_.catch_up(weights_only);
    engine_.on_settle();
  }
  engine_.state_ = State::kCurrent;
  deferring_ = false;
}

bool Engine::Driver::skips_hooks(const Run& run) const {
  if (!engine_.current()) return true;
  if (run.updates < kShortestSkippedRun || !engine_.rules.keeps_edges) return false;
  // A graph that shrinks is built sooner.
  const double share_left =
      std::clamp(1 + double(run.growth) / (size() + kSizeOfOverhead), 0.1, 1.0);
  return double(run.updates) > engine_.break_even(run.weights_only) * share_left;
}

// The updates from `first` up to the next question, whose position is `end`.
Run Engine::Driver::run_at(const Batch& batch, std::size_t first, std::size_t& end) const {
  Run run;
  for (end = first; end < batch.size() && batch[end].kind < Kind::kAskPair; ++end) {
    const Kind kind = batch[end].kind;
    const std::int64_t updates = updates_in(engine_.graph_, batch[end]);
    run.updates += updates;
    run.growth += kind == Kind::kInsert ? 1 : kind == Kind::kSetWeight ? 0 : -updates;
    run.weights_only &= kind == Kind::kSetWeight;
  }
  return run;
}

void Engine::Driver::fall_behind(bool weights_only) {
  engine_.state_ =
      std::max(engine_.state_, weights_only ? State::kBehindInWeights : State::kBehind);
}

// Ends a call that has updated.
void Engine::Driver::finish() {
  if (deferring_) return;
  editor().notified = true;
  engine_.current() ? engine_.on_settle() : make_current();
}

template <class Work>
void Engine::Driver::all_or_nothing(bool weights_only, Work&& work) {
  if (!engine_.current() && !(deferring_ && weights_only)) make_current();
  const std::size_t mark = editor().mark();
  const EdgeId first_id = engine_.next_id;
  const State state = engine_.state_;
  editor().notified = false;
  try {
    work();
    finish();
  } catch (...) {
    engine_.state_ = editor().notified ? State::kStale : state;
    editor().undo_to(mark);
    engine_.next_id = first_id;
    editor().commit();
    throw;
  }
  editor().commit();
  engine_.unasked_ = weights_only ? engine_.unasked_ + 1 : 0;
  if (engine_.defers && weights_only && double(engine_.unasked_) > engine_.break_even(true)) {
    deferring_ = true;
    fall_behind(true);
  }
}

// `hears` is asked before each step whether the algorithm is to be notified of it.
template <class Hears>
EdgeId Engine::Driver::change(const Entry& entry, Hears&& hears) {
  if (entry.kind != Kind::kDeleteVertex) return editor().change(entry, hears());
  for (const Slot slot : editor().edges_to_delete(entry.u)) editor().erase(slot, hears());
  editor().erase_vertex(entry.u, hears());
  return kNone;
}

EdgeId Engine::Driver::update(const Entry& entry) {
  EdgeId id = kNone;
  all_or_nothing(entry.kind == Kind::kSetWeight, [&] {
    const std::int64_t updates = updates_in(engine_.graph_, entry);
    const bool skips = skips_hooks({.updates = updates, .growth = -updates, .weights_only = false});
    std::int64_t done = 0;
    id = change(entry, [&] {
      ++done;
      if (skips) fall_behind(entry.kind == Kind::kSetWeight);
      return engine_.current();
    });
    engine_.served.updates += done;
  });
  return id;
}

void Engine::Driver::set_weights(std::span<const double> weights,
                                 std::optional<std::span<const EdgeId>> ids) {
  all_or_nothing(true, [&] {
    const Editor::Reweighting& record = editor().reweight(weights, ids);
    engine_.served.updates += std::int64_t(record.size);
    if (record.size == 0 || !engine_.current()) return;
    editor().notified = true;
    engine_.on_set_weights(record.changed(), record.before());
  });
}

// Each hook must find the graph as the algorithm knows it but for one edge, so the weights go back
// and return one by one.
void Engine::Driver::step_through(std::span<const Slot> slots,
                                  std::span<const double> old_weights) {
  if (skips_hooks({.updates = std::ssize(slots)})) return fall_behind(true);
  DynamicGraph& graph = engine_.graph_;
  std::vector<double> weights(slots.size());
  for (std::size_t i = 0; i < slots.size(); ++i) {
    weights[i] = graph.edge(slots[i]).weight;
    graph.set_weight(slots[i], old_weights[i]);
  }
  std::size_t done = 0;
  try {
    Pacer pacer("Setting weights", slots.size());
    for (; done < slots.size(); ++done) {
      pacer.reach(done);
      graph.set_weight(slots[done], weights[done]);
      engine_.on_set_weight(slots[done], old_weights[done]);
    }
  } catch (...) {
    for (; done < slots.size(); ++done) graph.set_weight(slots[done], weights[done]);
    throw;
  }
}

// Counts the questions of a batch that can be seen to be valid without running it.
std::optional<std::size_t> Engine::Driver::scan(const Batch& batch) const {
  const auto has = [&](Kind kind) {
    return std::ranges::find(batch.kinds, std::uint8_t(kind)) != batch.kinds.end();
  };
  if (has(Kind::kDelete) || has(Kind::kDeleteVertex)) return {};
  const bool finds_edges = has(Kind::kSetWeight);
  if (finds_edges && has(Kind::kInsert)) return {};
  std::size_t questions = 0;
  Vertex n = engine_.graph_.n();
  for (std::size_t i = 0; i < batch.size(); ++i) {
    if (i % 4096 == 4095) checkpoint("Checking the log", double(i) / double(batch.size()));
    if (finds_edges) prefetch(engine_.graph_, batch, i);
    if (!editor().is_plainly_valid(batch[i], n)) return {};
    questions += batch[i].kind >= Kind::kAskPair;
  }
  return questions;
}

std::size_t Engine::Driver::rehearse(const Batch& batch, bool keep) {
  if (const auto questions = keep ? std::nullopt : scan(batch)) return *questions;
  const std::size_t mark = editor().mark();
  const EdgeId first_id = engine_.next_id;
  const auto take_back = [&] {
    editor().undo_to(mark);
    engine_.next_id = first_id;
    editor().end_rehearsal(false);
  };
  std::size_t questions = 0, i = 0;
  editor().begin_rehearsal();
  try {
    for (; i < batch.size(); ++i) {
      if (i % 4096 == 4095) checkpoint("Checking the log", double(i) / double(batch.size()));
      prefetch(engine_.graph_, batch, i);
      const Entry entry = batch[i];
      if (entry.kind < Kind::kAskPair) {
        editor().change(entry, false);
      } else {
        editor().check_question(entry);
        ++questions;
      }
    }
    if (keep) editor().end_rehearsal(true);
  } catch (Refusal& refusal) {
    refusal.position = std::int64_t(i);
    take_back();
    throw;
  } catch (...) {
    take_back();
    throw;
  }
  if (!keep) take_back();
  return questions;
}

void Engine::Driver::play(const Batch& batch, std::span<double> answers) {
  Pacer pacer("Replaying", batch.size());
  Batch rest = batch;  // as look_ahead sees it
  std::size_t i = 0, asked = 0, settled = 0;
  const auto reach = [&] {
    pacer.reach(i);
    prefetch(engine_.graph_, batch, i);
    if (engine_.current()) engine_.look_ahead(rest, rest.size() - (batch.size() - i));
  };
  editor().notified = true;
  try {
    while (i < batch.size()) {
      std::size_t end;
      const Run run = run_at(batch, i, end);
      const bool skips = skips_hooks(run);
      std::int64_t done = 0;
      const auto hears = [&] {
        ++done;
        if (!skips) return engine_.current();
        if (std::exchange(settled, asked) < asked) engine_.on_settle();
        fall_behind(run.weights_only);
        return false;
      };
      for (; i < end; ++i) {
        reach();
        change(batch[i], hears);
      }
      engine_.served.updates += done;
      if (i == batch.size()) break;
      if (!engine_.current()) {
        make_current();
        rest = batch.from(i);
      }
      reach();
      if (batch[i].kind == Kind::kAskPair) {
        engine_.ask(batch.tails[i], batch.heads[i], answers[asked++]);
      } else {
        answers[asked++] = engine_.answer_whole();
      }
      ++i;
    }
  } catch (Refusal& refusal) {
    refusal.position = std::int64_t(i);
    throw;
  }
  engine_.served.questions += std::int64_t(asked);
}

std::vector<double> Engine::Driver::replay(const Batch& batch) {
  std::vector<double> answers;
  all_or_nothing(false, [&] {
    std::size_t end;
    const Run run = run_at(batch, 0, end);
    editor().make_room(std::ranges::count_if(
        batch.kinds, [](std::uint8_t kind) { return Kind(kind) < Kind::kAskPair; }));
    // Listing all arcs anew is then less work than taking the rehearsal back and doing it again.
    const bool keep = end == batch.size() && 8 * double(run.updates) > size() && skips_hooks(run);
    answers.resize(rehearse(batch, keep && !run.weights_only));
    if (!keep || run.weights_only) return play(batch, answers);
    editor().notified = true;
    fall_behind(false);
    engine_.served.updates += run.updates;
  });
  return answers;
}

// What is left behind here catches up at its next use, so that undoing cannot be refused.
void Engine::Driver::undo_to(std::size_t mark) {
  const Rules& rules = engine_.rules;
  const Run run = editor().run_back_to(mark);
  const std::size_t entries = editor().mark() - mark;
  const bool reversible = rules.deletions && rules.increases && rules.decreases;
  if (!reversible && run.updates > 0) engine_.state_ = State::kStale;
  deferring_ = false;
  engine_.served.updates += run.updates;
  try {
    const bool skips = entries != 1 && skips_hooks(run);
    Pacer pacer("Undoing", std::size_t(run.updates));
    for (std::int64_t done = 0; !skips && editor().mark() > mark && engine_.current();) {
      pacer.reach(std::size_t(done));
      done += editor().undo_last(true);
    }
    if (editor().mark() > mark) fall_behind(run.weights_only);
    editor().undo_to(mark);
    if (engine_.current()) engine_.on_settle();
  } catch (...) {
    engine_.state_ = State::kStale;
    editor().undo_to(mark);
    editor().commit();
    throw;
  }
  editor().commit();
}

}  // namespace wyedelta
