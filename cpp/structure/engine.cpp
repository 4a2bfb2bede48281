#include "structure/engine.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <stdexcept>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

// Entries take from nanoseconds to seconds, so the stride between checkpoints adapts.
class Pacer {
 public:
  Pacer(const char* stage, std::size_t total) : stage_(stage), total_(total) {}
  void reach(std::size_t position) {
    if (position < next_) return;
    const auto now = std::chrono::steady_clock::now();
    stride_ = now - last_ < std::chrono::milliseconds(1) ? std::min(2 * stride_, 64) : 1;
    last_ = now;
    next_ = position + stride_;
    checkpoint(stage_, double(position) / double(total_));
  }

 private:
  const char* stage_;
  std::size_t total_, next_ = 1;
  int stride_ = 1;
  std::chrono::steady_clock::time_point last_;
};

// Starts loading the edges that later updates of a batch will look up. It goes by groups, so that
// the waits for their pages overlap.
void prefetch(const DynamicGraph& graph, const Batch& batch, std::size_t position) {
  constexpr std::size_t kGroup = 32;
  if (position % kGroup != 0) return;
  const auto each_update = [&](std::size_t first, auto load) {
    for (std::size_t i = first; i < std::min(first + kGroup, batch.size()); ++i) {
      if (batch[i].kind < Kind::kAskPair) (graph.*load)(batch.tails[i], batch.heads[i]);
    }
  };
  each_update(position + 2 * kGroup, &DynamicGraph::prefetch_bucket);
  each_update(position + kGroup, &DynamicGraph::prefetch_edge);
}

}  // namespace

void Engine::check_weight(double weight) const {
  const double size = std::abs(weight);
  const bool fine = weight == 0 ? rules.zero
                                : size >= rules.smallest && size <= rules.largest &&
                                      (weight > 0 || rules.negative);
  if (!fine) throw Refusal{"bad_weight", {weight}};
}

// The edge that a deletion or weight change means. Among equals it is the newest.
Slot Engine::choose(const Entry& entry) const {
  check_vertex(entry.u);
  check_vertex(entry.v);
  const bool by_weight = entry.kind == Kind::kDelete && !std::isnan(entry.weight);
  Slot chosen = kNone;
  for (Slot slot = graph_.find(entry.u, entry.v); slot != kNone;
       slot = graph_.edge(slot).next_parallel) {
    const Edge& edge = graph_.edge(slot);
    if (by_weight && edge.weight != entry.weight) continue;
    if (entry.id != kNone) {
      if (edge.id == entry.id) return slot;
      continue;
    }
    if (chosen != kNone && graph_.edge(chosen).weight != edge.weight) {
      throw Refusal{"ambiguous_edge", parallel_edges(entry)};
    }
    if (chosen == kNone || edge.id > graph_.edge(chosen).id) chosen = slot;
  }
  if (chosen == kNone) throw Refusal{"missing_edge", parallel_edges(entry)};
  return chosen;
}

// The id and weight of each edge between the entry's vertices, for a message.
std::vector<double> Engine::parallel_edges(const Entry& entry) const {
  std::vector<double> details;
  for (Slot slot = graph_.find(entry.u, entry.v); slot != kNone;
       slot = graph_.edge(slot).next_parallel) {
    details.insert(details.end(), {double(graph_.edge(slot).id), graph_.edge(slot).weight});
  }
  return details;
}

// Checks one update, then applies it to the graph and, if `notify`, to the algorithm.
EdgeId Engine::change(const Entry& entry, bool notify) {
  if (journal_.size() + 3 > journal_.capacity()) journal_.reserve(2 * journal_.size() + 64);
  if (entry.kind == Kind::kInsert) {
    check_weight(entry.weight);
    const auto [low, high] = std::minmax(entry.u, entry.v);
    if (low < 0 || high > graph_.n() + (low == graph_.n())) check_vertex(low < 0 ? low : high);
    notified_ |= notify;
    while (graph_.n() <= high) {
      graph_.add_vertex();
      journal_.push_back({Undo::kVertexAdded, kNone, kNone, kNone, 0, kNone});
      if (notify) on_add_vertex();
    }
    const Slot slot = graph_.insert(entry.u, entry.v, entry.weight, next_id);
    journal_.push_back({Undo::kInserted, slot, entry.u, entry.v, entry.weight, next_id});
    if (notify) on_insert(slot);
    if (!rules.keeps_edges) {
      graph_.erase(slot);
      journal_.pop_back();
    }
    return next_id++;
  }
  const bool deletion = entry.kind == Kind::kDelete;
  if (!rules.keeps_edges || (deletion && !rules.deletions)) throw Refusal{"unsupported_update"};
  if (!deletion) check_weight(entry.weight);
  const Slot slot = choose(entry);
  const Edge old = graph_.edge(slot);
  if (!deletion && ((entry.weight > old.weight && !rules.increases) ||
                    (entry.weight < old.weight && !rules.decreases))) {
    throw Refusal{"unsupported_update"};
  }
  notified_ |= notify;
  deletion ? graph_.erase(slot) : graph_.set_weight(slot, entry.weight);
  journal_.push_back(
      {deletion ? Undo::kDeleted : Undo::kReweighted, slot, old.u, old.v, old.weight, old.id});
  if (notify) deletion ? on_delete(slot, old) : on_set_weight(slot, old.weight);
  return old.id;
}

// Freed slots are reused last first, so undoing in reverse returns each edge to its old slot.
void Engine::undo_to(std::size_t mark, bool notify) {
  Pacer pacer("Undoing", journal_.size() - mark);
  for (std::size_t done = 0; journal_.size() > mark; ++done) {
    if (notify) pacer.reach(done);
    const Undo undo = journal_.back();
    const Edge before = undo.slot == kNone ? Edge{} : graph_.edge(undo.slot);
    journal_.pop_back();
    switch (undo.what) {
      case Undo::kInserted:
        graph_.erase(undo.slot);
        if (notify) on_delete(undo.slot, before);
        break;
      case Undo::kDeleted:
        graph_.insert(undo.u, undo.v, undo.weight, undo.id);
        if (notify) on_insert(undo.slot);
        break;
      case Undo::kReweighted:
        graph_.set_weight(undo.slot, undo.weight);
        if (notify) on_set_weight(undo.slot, before.weight);
        break;
      case Undo::kVertexAdded:
        graph_.remove_last_vertex();
        if (notify) on_remove_vertex();
        break;
    }
  }
}

template <class Work>
void Engine::all_or_nothing(Work&& work) {
  const std::size_t mark = journal_.size();
  const EdgeId first_id = next_id;
  notified_ = false;
  try {
    work();
  } catch (...) {
    stale_ |= notified_;
    undo_to(mark, false);
    next_id = first_id;
    if (what_if_marks_.empty()) journal_ = std::vector<Undo>();  // which frees its memory
    throw;
  }
  if (!what_if_marks_.empty()) return;
  journal_.clear();
  if (journal_.capacity() > 4096) journal_.shrink_to_fit();
}

EdgeId Engine::update(const Entry& entry) {
  EdgeId id = kNone;
  use([&] {
    all_or_nothing([&] {
      id = change(entry, true);
      on_settle();
    });
  });
  return id;
}

void Engine::check_question(const Entry& entry) const {
  const bool pair = entry.kind == Kind::kAskPair;
  if (!(pair ? rules.pair_questions : rules.whole_questions)) throw Refusal{"unsupported_question"};
  if (pair) {
    check_vertex(entry.u);
    check_vertex(entry.v);
  }
}

// Runs a batch on the graph alone and takes it back. Returns the number of its questions.
std::size_t Engine::rehearse(const Batch& batch) {
  const std::size_t mark = journal_.size();
  const EdgeId first_id = next_id;
  const auto take_back = [&] {
    undo_to(mark, false);
    next_id = first_id;
    graph_.set_rehearsing(false);
  };
  std::size_t questions = 0, i = 0;
  graph_.set_rehearsing(true);
  try {
    for (; i < batch.size(); ++i) {
      if (i % 4096 == 4095) checkpoint("Checking the log", double(i) / double(batch.size()));
      prefetch(graph_, batch, i);
      const Entry entry = batch[i];
      if (entry.kind < Kind::kAskPair) {
        change(entry, false);
      } else {
        check_question(entry);
        ++questions;
      }
    }
  } catch (Refusal& refusal) {
    refusal.position = i;
    take_back();
    throw;
  } catch (...) {
    take_back();
    throw;
  }
  take_back();
  return questions;
}

std::vector<double> Engine::replay(const Batch& batch) {
  const std::size_t size = batch.size();
  if (batch.tails.size() != size || batch.heads.size() != size || batch.weights.size() != size ||
      batch.ids.size() != size) {
    throw std::invalid_argument("the columns of a batch differ in length");
  }
  std::vector<double> answers;
  const auto run = [&] {
    answers.resize(rehearse(batch));
    Pacer pacer("Replaying", size);
    std::size_t i = 0, asked = 0;
    try {
      for (; i < size; ++i) {
        pacer.reach(i);
        prefetch(graph_, batch, i);
        look_ahead(batch, i);
        const Entry entry = batch[i];
        if (entry.kind == Kind::kAskPair) {
          ask(entry.u, entry.v, answers[asked++]);
        } else if (entry.kind == Kind::kAskWhole) {
          answers[asked++] = answer_whole();
        } else {
          change(entry, true);
        }
      }
    } catch (Refusal& refusal) {
      refusal.position = i;
      stale_ = true;  // Earlier questions may still be waiting for on_settle.
      throw;
    }
    on_settle();
  };
  use([&] { all_or_nothing(run); });
  return answers;
}

void Engine::end_what_if() {
  const Exclusive exclusive(busy_);
  if (what_if_marks_.empty()) throw std::logic_error("no what-if is open");
  const std::size_t mark = what_if_marks_.back();
  what_if_marks_.pop_back();
  const bool reversible = rules.deletions && rules.increases && rules.decreases;
  if (!reversible && journal_.size() > mark) stale_ = true;
  try {
    undo_to(mark, !stale_);
    if (!stale_) on_settle();
  } catch (...) {
    stale_ = true;
    undo_to(mark, false);
    throw;
  }
}

double Engine::query(Vertex s, Vertex t) {
  return use([&] {
    check_vertex(s);
    check_vertex(t);
    return answer(s, t);
  });
}

double Engine::query_whole() {
  return use([&] { return answer_whole(); });
}

std::vector<double> Engine::query_many(std::span<const Vertex> sources,
                                       std::span<const Vertex> targets) {
  if (sources.size() != targets.size()) throw std::invalid_argument("unequal numbers of vertices");
  std::vector<double> answers(sources.size());
  use([&] {
    for (std::size_t i = 0; i < sources.size(); ++i) {
      check_vertex(sources[i]);
      check_vertex(targets[i]);
    }
    answer_many(sources, targets, answers);
  });
  return answers;
}

double Engine::answer(Vertex, Vertex) { throw Refusal{"unsupported_question"}; }
double Engine::answer_whole() { throw Refusal{"unsupported_question"}; }

void Engine::answer_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                         std::span<double> answers) {
  Pacer pacer("Answering", answers.size());
  for (std::size_t i = 0; i < answers.size(); ++i) {
    pacer.reach(i);
    answers[i] = answer(sources[i], targets[i]);
  }
}

}  // namespace wyedelta
