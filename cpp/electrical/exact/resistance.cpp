#include "electrical/exact/resistance.hpp"

#include <algorithm>
#include <numeric>

#include "electrical/factor/interface.hpp"
#include "electrical/factor/pairs.hpp"
#include "electrical/factor/selected_inverse.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
// A difference below this share of its terms has lost too many digits.
constexpr double kLeastDifference = 1e-5;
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
  edge_positions_at_ = {-1, -1};
  diagonal_version_ = -1;
  on_remove_vertex();
  watched_are_current_ = false;
  on_settle();
}

void SeparatorResistance::on_remove_vertex() {
  std::erase_if(watched_, [&](const auto& pair) { return higher(pair.first) >= graph().n(); });
}

void SeparatorResistance::on_settle() {
  factor_->updates().stop_batching();
  if (watched_are_current_) return;
  for (auto& [key, resistance] : watched_) {
    try {
      const bool present = graph().present(lower(key)) && graph().present(higher(key));
      resistance = present ? measure(lower(key), higher(key)) : kUnknown;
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
  for (const auto& [key, resistance] : watched_) {
    if (graph().present(lower(key)) && graph().present(higher(key))) {
      ends.insert(ends.end(), {lower(key), higher(key)});
    }
  }
  return ends;
}

double SeparatorResistance::measure(Vertex s, Vertex t) {
  if (s == t) return 0;
  factor_->count_walk(s);
  factor_->settle();
  Pass pass = probe_.send(*factor_, s, t);
  if (factor_->updates().leaks(pass)) {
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
  SeparatorEngine::look_ahead(batch, position);
  if (batch.size() < kShortestLogToBatch) return;
  if (position == 0) factor_->updates().start_batching();
  prefetcher_.look_ahead(*factor_, batch, position);
}

void SeparatorResistance::ask(Vertex s, Vertex t, double& result) {
  PassBatch* const pass_batch = factor_->updates().batch();
  if (!pass_batch) return void(result = answer(s, t));
  factor_->count_walk(s);
  factor_->end_run();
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
    *answer = factor_->updates().leaks(pass) ? kUnknown : resistance_of(*factor_, pass);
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

std::shared_ptr<double[]> SeparatorResistance::matrix(std::span<const Vertex> sources,
                                                      std::span<const Vertex> targets) {
  for (const auto vertices : {sources, targets}) {
    for (const Vertex v : vertices) check_vertex(v);
  }
  const bool may_drift = factor_->components().with_edges > 1 || !factor_->updates().is_steady();
  for (const auto vertices : {sources, targets}) {  // One look for drift on every path.
    for (const Vertex v : vertices) {
      if (!may_drift || !(factor_->panels()[kTop].flags & Panel::kWorn)) break;
      if (factor_->updates().leaks(
              probe_.send(*factor_, v, v == vertices[0] ? vertices.back() : vertices[0])))
        factor_->refresh();
    }
  }
  const std::shared_ptr<double[]> table = room_for_result(sources.size() * targets.size());
  if (!factor_->pinned()) {
    resistance_table(*factor_, sources, targets, table.get());
    return table;
  }
  for (std::size_t i = 0; i < sources.size(); ++i) {
    answer_many(std::vector(targets.size(), sources[i]), targets,
                {table.get() + i * targets.size(), targets.size()});
  }
  return table;
}

std::vector<double> SeparatorResistance::drops(const SparseColumns& columns,
                                               std::span<const double> coefficients) {
  const FactorView factor(*factor_);
  if (const std::pair now(factor_->version(), served.updates); now != edge_positions_at_) {
    edge_positions_ = edge_positions(factor);
    edge_positions_at_ = now;
  }
  return squared_drops(factor, columns, coefficients, edge_positions_);
}

// Empty where signs would cost it digits, or make some component singular.
const std::vector<double>& SeparatorResistance::diagonal() {
  factor_->settle();
  if (diagonal_version_ == factor_->version() &&
      (diagonal_.empty() || std::ssize(diagonal_) == graph().n()))
    return diagonal_;
  diagonal_.clear();
  try {
    AllResistances all = all_resistances(*factor_);
    if (!all.cancels) diagonal_ = std::move(all.to_ground);
  } catch (const Refusal& refusal) {
    if (refusal.reason != "singular") throw;
  }
  diagonal_version_ = factor_->version();
  return diagonal_;
}

// R(s, v) = Z_ss + Z_vv - 2 Z_sv. Where that cancels, the pair takes its root paths.
std::vector<double> SeparatorResistance::query_from(Vertex s) {
  check_vertex(s);
  std::vector<double> found(graph().n());
  std::vector<Vertex> doubtful;
  if (const std::vector<double>& inverse = diagonal(); inverse.empty()) {
    doubtful.resize(graph().n());
    std::iota(doubtful.begin(), doubtful.end(), 0);
  } else {
    const FactorView factor(*factor_);
    FactorView::Block column(factor, 1);
    column.clear();
    column(factor.position(s), 0) = 1;
    factor.solve(column);
    for (Vertex v = 0; v < graph().n(); ++v) {
      if (!factor.components().joins(s, v)) {
        found[v] = std::numeric_limits<double>::infinity();
        continue;
      }
      found[v] = inverse[s] + inverse[v] - 2 * column(factor.position(v), 0);
      const double least =
          kLeastDifference * (std::abs(inverse[s]) + std::abs(inverse[v])) + kShortedResistance;
      if (!(std::abs(found[v]) > least)) doubtful.push_back(v);
    }
  }
  std::erase(doubtful, s);
  found[s] = 0;
  std::vector<double> answers(doubtful.size());
  if (!doubtful.empty()) answer_many(std::vector(doubtful.size(), s), doubtful, answers);
  for (std::size_t i = 0; i < doubtful.size(); ++i) found[doubtful[i]] = answers[i];
  return found;
}

}  // namespace wyedelta
