#include "electrical/separator_resistance.hpp"

#include <algorithm>

#include "graph/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t kQueriesPerTask = 128;
constexpr std::size_t kShortestBatchInConvoy = 8;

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
  factor_->close_convoy();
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
  Wave wave = probe_.send(*factor_, s, t);
  if (factor_->leaks(wave)) {
    factor_->refresh();
    wave = probe_.send(*factor_, s, t);
  }
  return resistance_of(*factor_, wave);
}

double SeparatorResistance::answer(Vertex s, Vertex t) {
  if (watched_are_current_ && !watched_.empty()) {
    const auto found = watched_.find(key_of(s, t));
    if (found != watched_.end() && !std::isnan(found->second)) return found->second;
  }
  return measure(s, t);
}

void SeparatorResistance::look_ahead(const Batch& batch, std::size_t position) {
  if (batch.size() < kShortestBatchInConvoy) return;
  if (position == 0) factor_->open_convoy();
  scout_.look_ahead(*factor_, batch, position);
}

void SeparatorResistance::ask(Vertex s, Vertex t, double& result) {
  Convoy* const convoy = factor_->convoy();
  if (!convoy) return void(result = answer(s, t));
  factor_->count_walk(s);
  probe_.board(*factor_, s, t, *convoy, result);
  if (convoy->full(factor_->panels())) factor_->settle();
}

void SeparatorResistance::answer_many(std::span<const Vertex> sources,
                                      std::span<const Vertex> targets, std::span<double> answers) {
  factor_->settle();
  const std::size_t count = answers.size(), tasks = (count + kQueriesPerTask - 1) / kQueriesPerTask;
  const int workers = count < 2 * kQueriesPerTask ? 1 : thread_limit();
  std::vector<Probe> probes(workers);
  std::vector<Convoy> convoys(workers);
  const auto record = [&](const Wave& wave, double* answer) {
    *answer = factor_->leaks(wave) ? kUnknown : resistance_of(*factor_, wave);
  };
  parallel_for(tasks, workers, [&](std::size_t task, int worker) {
    checkpoint("Answering", double(task) / tasks);
    for (std::size_t i = task * kQueriesPerTask; i < std::min(count, (task + 1) * kQueriesPerTask);
         ++i) {
      probes[worker].board(*factor_, sources[i], targets[i], convoys[worker], answers[i]);
    }
    std::vector<Node> cancelled;
    convoys[worker].run(factor_->panels(), cancelled, record);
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
