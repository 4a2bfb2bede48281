#include "cuts/mincut/bounded_engines.hpp"

#include <algorithm>

#include "cuts/mincut/sparse_certificate.hpp"
#include "support/tasks.hpp"

namespace wyedelta::mincut {

void LimitedCutEngine::for_each_edge(const EdgeVisitor& visit) const {
  for (const WeightedEdge& edge : certificate_) visit(edge);
}

void LimitedCutEngine::feed(std::span<const WeightedEdge> edges) {
  for (std::size_t i = 0; i < edges.size(); ++i) {
    if (i % 4096 == 0) checkpoint("Reading edges", double(i) / double(edges.size()));
    if (edges[i].u != edges[i].v && edges[i].weight > 0) take(edges[i]);
  }
}

void LimitedCutEngine::set_certificate(std::vector<WeightedEdge> edges) {
  if (mark_) mark_->certificate.before_rewriting(certificate_);
  certificate_ = std::move(edges);
  thinned_size_ = 0;
  CutEngine::rebuild();
}

void LimitedCutEngine::mark() {
  if (!mark_) mark_ = {Savepoint(certificate_), thinned_size_};
}

void LimitedCutEngine::rebuild() {
  if (mark_) {
    mark_->certificate.restore(certificate_);
    thinned_size_ = mark_->thinned_size;
  }
  commit();
  CutEngine::rebuild();
}

void LimitedCutEngine::on_insert(Slot slot) {
  mark();
  const Edge& edge = graph().edge(slot);
  if (edge.u != edge.v && edge.weight > 0) take({edge.u, edge.v, edge.weight});
}

void LimitedCutEngine::take(const WeightedEdge& edge) {
  make_room();
  keep(edge);
}

// Thins the list each time it has doubled, which is O(log n) work for each insertion. While no
// edge can be spare and few are parallel, there is nothing to gain.
void LimitedCutEngine::make_room() {
  const Vertex n = graph().n();
  const std::size_t size = certificate_.size();
  if (size < 2 * thinned_size_ + n + 64) return;
  if (double(size) < limit_ * n && std::int64_t(size) < 2 * link_count()) return;
  if (mark_) mark_->certificate.before_rewriting(certificate_);
  certificate_ = sparse_certificate<double>(n, certificate_, limit_);
  thinned_size_ = certificate_.size();
  // The tracker may go on with spare edges, until they are a large part of its memory.
  if (2 * link_count() > 3 * std::ssize(certificate_)) CutEngine::rebuild();
}

void LimitedCutEngine::keep(const WeightedEdge& edge) {
  certificate_.push_back({edge.u, edge.v, std::min(edge.weight, limit_)});
  change(edge.u, edge.v, 0, certificate_.back().weight);
}

void StreamingCutEngine::mark() {
  LimitedCutEngine::mark();
  if (!sample_mark_) sample_mark_ = {Savepoint(reservoir), random, level, level_to_tied};
}

void StreamingCutEngine::rebuild() {
  if (sample_mark_) {
    sample_mark_->reservoir.restore(reservoir);
    random = sample_mark_->random;
    level = sample_mark_->level;
    level_to_tied = std::move(sample_mark_->level_to_tied);
  }
  LimitedCutEngine::rebuild();
}

void StreamingCutEngine::take(const WeightedEdge& edge) {
  lower_rate();
  make_room();
  if (double(reservoir.size()) >= 1.5 * limit_ * graph().n()) {
    if (sample_mark_) sample_mark_->reservoir.before_rewriting(reservoir);
    thin_reservoir(reservoir, graph().n(), std::int64_t(limit_), std::max(1, level));
  }
  const SampledEdge sampled{edge.u, edge.v, edge.weight, random.uniform()};
  const double copies = sampled.copies(level == 0 ? 0.5 : rate());
  if (copies > 0) reservoir.push_back(sampled);
  if (level == 0 || copies > 0) keep({edge.u, edge.v, level == 0 ? edge.weight : copies});
}

void StreamingCutEngine::lower_rate() {
  while (reaches_limit()) {
    if (level >= std::ssize(level_to_tied)) level_to_tied.resize(level + 1);
    level_to_tied[level] = graph().n();
    enter_level(level + 1);
  }
}

void StreamingCutEngine::enter_level(int next) {
  std::vector<WeightedEdge> sample;
  const Vertex tied = next < std::ssize(level_to_tied) ? level_to_tied[next] : 0;
  for (Vertex v = 1; v < tied; ++v) sample.push_back({0, v, limit_});
  if (next > 0) {
    const double next_rate = std::ldexp(1.0, -next);
    for (const SampledEdge& edge : reservoir) {
      const double copies = std::min(edge.copies(next_rate), limit_);
      if (copies > 0 && std::max(edge.u, edge.v) >= tied)
        sample.push_back({edge.u, edge.v, copies});
    }
    if (sample_mark_) sample_mark_->reservoir.before_rewriting(reservoir);
    std::erase_if(reservoir, [&](const SampledEdge& edge) { return edge.copies(next_rate) == 0; });
  }
  level = next;
  set_certificate(std::move(sample));
}

// A new vertex takes the minimum cut back to 0, where only the full rate is accurate.
void StreamingCutEngine::on_add_vertex() {
  mark();
  level == 0 ? CutEngine::on_add_vertex() : enter_level(0);
}

double StreamingCutEngine::answer_whole() {
  if (graph().n() < 2) return std::numeric_limits<double>::infinity();
  lower_rate();
  return std::ldexp(value(), level);
}

}  // namespace wyedelta::mincut
