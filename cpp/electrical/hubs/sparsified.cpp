#include "electrical/hubs/sparsified.hpp"

namespace wyedelta::hubs {

WeightedEdge SparsifiedEngine::kept_conductor(Slot slot) const {
  if (!kept_.contains(slot)) return {0, 0, 0};
  WeightedEdge edge = conductor(slot);
  edge.weight *= kept_.factor(slot);
  return edge;
}

void SparsifiedEngine::rebuild() {
  oracle_.drop();
  sparsifier_.reset();
  kept_ = {};
  sparsifier_ = std::make_unique<sparsifiers::SpectralSparsifier>(graph(), kept_, options_);
  kept_.touched.drain([](Slot) {});
  std::vector<WeightedEdge> edges(graph().slot_count());
  for (Slot slot = 0; slot < graph().slot_count(); ++slot) edges[slot] = kept_conductor(slot);
  solver_ = iterative::Solver(Network(graph().n(), edges));
  forget_pushes();
  oracle_.start();
}

void SparsifiedEngine::on_insert(Slot slot) {
  sparsifier_->insert(slot);
  pass_changes_on();
}

void SparsifiedEngine::on_delete(Slot slot, const Edge&) {
  sparsifier_->erase(slot);
  pass_changes_on();
}

void SparsifiedEngine::on_set_weight(Slot slot, double old_weight) {
  sparsifier_->reweight(slot, old_weight);
  kept_.touched.add(slot);
  pass_changes_on();
}

// Edges come before others go, so that no cut is weak in between.
void SparsifiedEngine::pass_changes_on() {
  std::vector<Slot> gone;
  kept_.touched.drain([&](Slot slot) {
    if (kept_.contains(slot)) {
      oracle_.set(slot, kept_conductor(slot));
    } else if (slot < std::ssize(solver_.network().edges())) {
      gone.push_back(slot);
    }
  });
  for (const Slot slot : gone) {
    const WeightedEdge edge = solver_.network().edges()[slot];
    if (edge.weight > 0) oracle_.set(slot, {edge.u, edge.v, 0});
  }
}

}  // namespace wyedelta::hubs
