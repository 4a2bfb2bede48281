#include "electrical/exact/resistance.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t kQueriesPerTask = 128;
constexpr std::size_t kShortestLogToBatch = 8;

std::uint64_t key_of(Vertex s, Vertex t) {
  return std::uint64_t(std::max(s, t)) << 32 | std::uint32_t(std::min(s, t));
}
Vertex higher(std::uint64_t key) { return Vertex(key >> 32); }
Vertex lower(std::uint64_t key) { return Vertex(key); }

}  // namespace

void SeparatorResistance::rebuild() {
  SeparatorEngine::rebuild();
  on_remove_vertex();
  watched_are_current_ = false;
  on_settle();
}

void SeparatorResistance::change(const Edge& edge, std::optional<double> old_weight,
                                 std::optional<double> weight) {
  watched_are_current_ = false;
  SeparatorEngine::change(edge, old_weight, weight);
}

void SeparatorResistance::on_remove_vertex() {
  std::erase_if(watched_, [&](const auto& pair) { return higher(pair.first) >= graph().n(); });
}

void SeparatorResistance::on_settle() {
  factor_->stop_batching();
  if (watched_are_current_) return;
  for (auto& [key, resistance] : watched_) {
    try {
      resistance = measure(lower(key), higher(key));
    } catch (const Refusal& refusal) {
      if (refusal.reason != "singular") throw;
      resistance = kUnknown;  // It is for the query to complain.
    }
  }
  watched_are_current_ = true;
}

void SeparatorResistance::watch(Vertex s, Vertex t) {
  check_vertex(s);
  check_vertex(t);
  const double resistance = measure(s, t);
  watched_[key_of(s, t)] = resistance;
}

void SeparatorResistance::unwatch(Vertex s, Vertex t) { watched_.erase(key_of(s, t)); }

std::vector<Vertex> SeparatorResistance::watched() {
  std::vector<Vertex> ends;
  for (const auto& [key, resistance] : watched_) ends.insert(ends.end(), {lower(key), higher(key)});
  return ends;
}

double SeparatorResistance::measure(Vertex s, Vertex t) {
  if (s == t) return 0;
  factor_->count_walk(s);
  factor_->settle();
  Pass pass = probe_.send(*factor_, s, t);
  if (factor_->leaks(pass)) {
    factor_->refresh();
    pass = probe_.send(*factor_, s, t);
  }
  return resistance_of(*factor_, pass);
}

double SeparatorResistance::answer(Vertex s, Vertex t) {
  if (watched_are_current_ && !watched_.empty()) {
    const auto found = watched_.find(key_of(s, t));
    if (found != watched_.end() && !std::isnan(found->second)) return found->second;
  }
  return measure(s, t);
}

void SeparatorResistance::look_ahead(const Batch& batch, std::size_t position) {
  if (batch.size() < kShortestLogToBatch) return;
  if (position == 0) factor_->start_batching();
  prefetcher_.look_ahead(*factor_, batch, position);
}

void SeparatorResistance::ask(Vertex s, Vertex t, double& result) {
  PassBatch* const pass_batch = factor_->pass_batch();
  if (!pass_batch) return void(result = answer(s, t));
  factor_->count_walk(s);
  probe_.enqueue(*factor_, s, t, *pass_batch, result);
  if (pass_batch->full(factor_->panels())) factor_->settle();
}

void SeparatorResistance::answer_many(std::span<const Vertex> sources,
                                      std::span<const Vertex> targets, std::span<double> answers) {
  factor_->settle();
  const std::size_t count = answers.size(), tasks = (count + kQueriesPerTask - 1) / kQueriesPerTask;
  const int workers = count < 2 * kQueriesPerTask ? 1 : thread_limit();
  std::vector<Probe> probes(workers);
  std::vector<PassBatch> pass_batches(workers);
  const auto record = [&](const Pass& pass, double* answer) {
    *answer = factor_->leaks(pass) ? kUnknown : resistance_of(*factor_, pass);
  };
  parallel_for(tasks, workers, [&](std::size_t task, int worker) {
    checkpoint("Answering", double(task) / tasks);
    for (std::size_t i = task * kQueriesPerTask; i < std::min(count, (task + 1) * kQueriesPerTask);
         ++i) {
      probes[worker].enqueue(*factor_, sources[i], targets[i], pass_batches[worker], answers[i]);
    }
    std::vector<Node> cancelled;
    pass_batches[worker].run(factor_->panels(), cancelled, record);
  });
  for (std::size_t i = 0; i < count; ++i) {
    if (std::isnan(answers[i])) answers[i] = measure(sources[i], targets[i]);
  }
}

std::vector<double> SeparatorResistance::matrix(std::span<const Vertex> vertices) {
  for (const Vertex v : vertices) check_vertex(v);
  factor_->settle();
  for (std::size_t i = 1; i < vertices.size(); ++i) {  // One look for drift on every path.
    if (factor_->leaks(probe_.send(*factor_, vertices[i - 1], vertices[i]))) factor_->refresh();
  }
  return resistance_matrix(*factor_, vertices);
}

}  // namespace wyedelta
