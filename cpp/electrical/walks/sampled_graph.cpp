#include "electrical/walks/sampled_graph.hpp"

namespace wyedelta::walks {

SampledGraph::Tally& SampledGraph::change(Vertex a, Vertex b) {
  Slot slot = pairs_.find(a, b);
  if (slot == kNone) {
    slot = pairs_.insert(a, b, 0, pairs_.m());
    tallies_.emplace_back();
  }
  Tally& tally = tallies_[slot];
  if (solver_ && !tally.changed) {
    tally.changed = true;
    changed_.push_back(slot);
  }
  return tally;
}

void SampledGraph::set_direct(Vertex a, Vertex b, double conductance) {
  change(a, b).direct = conductance;
}

void SampledGraph::add_sample(Vertex a, Vertex b, double conductance) {
  if (a == b) return;
  Tally& tally = change(a, b);
  ++tally.samples;
  tally.peak = std::max(tally.peak, tally.sampled += conductance);
}

void SampledGraph::remove_sample(Vertex a, Vertex b, double conductance) {
  if (a == b) return;
  Tally& tally = change(a, b);
  tally.sampled -= conductance;
  if (--tally.samples == 0) tally.sampled = tally.peak = 0;
  cancelled_ |= tally.sampled < 1e-10 * tally.peak;
}

void SampledGraph::clear_samples() {
  for (Tally& tally : tallies_) tally = {.direct = tally.direct};
  solver_.reset();
  changed_.clear();
  cancelled_ = false;
}

WeightedEdge SampledGraph::edge(Slot slot) const {
  return {pairs_.edge(slot).u, pairs_.edge(slot).v, tallies_[slot].direct + tallies_[slot].sampled};
}

std::vector<WeightedEdge> SampledGraph::edges() const {
  std::vector<WeightedEdge> all(tallies_.size());
  for (Slot slot = 0; slot < std::ssize(all); ++slot) all[slot] = edge(slot);
  return all;
}

iterative::Solver& SampledGraph::solver() {
  if (!solver_) return solver_.emplace(iterative::Network(pairs_.n(), edges()));
  if (solver_->network().n() != pairs_.n()) solver_->resize(pairs_.n());
  for (const Slot slot : changed_) {
    solver_->set(slot, edge(slot));
    tallies_[slot].changed = false;
  }
  changed_.clear();
  return *solver_;
}

}  // namespace wyedelta::walks
