#include "structure/engine.hpp"

#include <stdexcept>

#include "structure/driver.hpp"

namespace wyedelta {
namespace {

void check_columns(const Batch& batch) {
  const std::size_t size = batch.size();
  if (batch.tails.size() != size || batch.heads.size() != size || batch.weights.size() != size ||
      batch.ids.size() != size) {
    throw std::invalid_argument("the columns of a batch differ in length");
  }
}

std::size_t pop_mark(std::vector<std::size_t>& marks) {
  if (marks.empty()) throw std::logic_error("no what-if is open");
  const std::size_t mark = marks.back();
  marks.pop_back();
  return mark;
}

}  // namespace

Engine::Engine(DynamicGraph&& graph)
    : graph_(std::move(graph)),
      editor_(std::make_unique<Editor>(*this)),
      driver_(std::make_unique<Driver>(*this)) {}

Engine::~Engine() = default;

void Engine::make_current() { driver_->make_current(); }

EdgeId Engine::update(const Entry& entry) {
  const Exclusive exclusive(busy_);
  return driver_->update(entry);
}

void Engine::set_weights(std::span<const double> weights,
                         std::optional<std::span<const EdgeId>> ids) {
  const Exclusive exclusive(busy_);
  driver_->set_weights(weights, ids);
}

std::vector<double> Engine::replay(const Batch& batch) {
  check_columns(batch);
  const Exclusive exclusive(busy_);
  return driver_->replay(batch);
}

void Engine::check(const Batch& batch) {
  check_columns(batch);
  const Exclusive exclusive(busy_);
  driver_->rehearse(batch, false);
}

Slot Engine::slot_of(EdgeId id) { return editor_->slot_of(id); }

void Engine::begin_what_if() { editor_->what_if_marks.push_back(editor_->mark()); }

void Engine::end_what_if() {
  const Exclusive exclusive(busy_);
  driver_->undo_to(pop_mark(editor_->what_if_marks));
}

void Engine::keep_what_if() {
  const Exclusive exclusive(busy_);
  pop_mark(editor_->what_if_marks);
  editor_->commit();
}

// The graphs change places too: the original has the room that undoing needs.
void Engine::take_over(Engine& other) {
  const Exclusive exclusive(busy_), other_exclusive(other.busy_);
  if (graph_.n() != other.graph_.n() || graph_.m() != other.graph_.m() ||
      graph_.slot_count() != other.graph_.slot_count()) {
    throw std::invalid_argument("the engines have different graphs");
  }
  std::swap(graph_, other.graph_);
  std::swap(editor_, other.editor_);
  editor_->serve(*this);
  other.editor_->serve(other);
  next_id = other.next_id;
}

double Engine::query(Vertex s, Vertex t) {
  return use([&] {
    check_vertex(s);
    check_vertex(t);
    ++served.questions;
    return answer(s, t);
  });
}

double Engine::query_whole() {
  return use([&] {
    ++served.questions;
    return answer_whole();
  });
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
    served.questions += std::ssize(sources);
    answer_many(sources, targets, answers);
  });
  return answers;
}

void Engine::on_set_weights(std::span<const Slot> slots, std::span<const double> old_weights) {
  driver_->step_through(slots, old_weights);
}

double Engine::break_even(bool) const { return 256 + (graph_.n() + double(graph_.m())) / 16; }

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
