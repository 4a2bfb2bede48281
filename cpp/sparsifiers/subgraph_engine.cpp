#include "sparsifiers/subgraph_engine.hpp"

#include <algorithm>
#include <stdexcept>

namespace wyedelta::sparsifiers {
namespace {

constexpr std::int64_t kShortestRunToGiveUp = 16, kLeastWorkToGiveUp = 2048;

}  // namespace

SubgraphEngine::SubgraphEngine(DynamicGraph&& edges, Factory factory, History history,
                               bool resistive)
    : Engine(std::move(edges)),
      factory_(std::move(factory)),
      history_(std::move(history)),
      resistive_(resistive) {
  const auto slots = static_cast<std::size_t>(graph().slot_count());
  if (history_.bundle_size > 0 &&
      (history_.rounds.size() != slots || history_.layers.size() != slots)) {
    throw std::invalid_argument("the history does not fit the graph");
  }
}

void SubgraphEngine::rebuild() {
  algorithm_.reset();
  kept_.clear();
  algorithm_ = factory_(graph(), kept_, std::exchange(history_, {}));
  run_length_ = algorithm_->repair_work = 0;
}

// A few updates, such as those of far edges, move whole clusters. So a run that is too short for
// break_even may still come near the cost of a build, and then ends with one.
void SubgraphEngine::count_update() {
  const std::int64_t most = kLeastWorkToGiveUp + (graph().n() + graph().m()) / 2;
  if (++run_length_ >= kShortestRunToGiveUp && algorithm_->repair_work > most) invalidate();
}

void SubgraphEngine::on_settle() {
  algorithm_->settle();
  run_length_ = algorithm_->repair_work = 0;
}

void SubgraphEngine::on_insert(Slot slot) {
  algorithm_->insert(slot);
  count_update();
}

void SubgraphEngine::on_delete(Slot slot, const Edge&) {
  algorithm_->erase(slot);
  count_update();
}

void SubgraphEngine::on_set_weight(Slot slot, double old_weight) {
  if (kept_.contains(slot)) kept_.touched.add(slot);
  algorithm_->reweight(slot, old_weight);
}

void SubgraphEngine::list(Slot slot, Listing& listing) const {
  const Edge& edge = graph().edge(slot);
  listing.ids.push_back(edge.id);
  listing.tails.push_back(edge.u);
  listing.heads.push_back(edge.v);
  listing.weights.push_back(kept_.weight(slot, edge.weight, resistive_));
}

SubgraphEngine::Listing SubgraphEngine::list_all() const {
  std::vector<Slot> slots;
  for (Slot slot = 0; slot < graph().slot_count(); ++slot) {
    if (kept_.contains(slot)) slots.push_back(slot);
  }
  const auto id = [&](Slot slot) { return graph().edge(slot).id; };
  if (!std::ranges::is_sorted(slots, {}, id)) std::ranges::sort(slots, {}, id);
  Listing listing;
  for (const Slot slot : slots) list(slot, listing);
  return listing;
}

SubgraphEngine::Listing SubgraphEngine::take_changes() {
  Listing listing;
  slot_to_reported_.resize(graph().slot_count(), kNone);
  kept_.touched.drain([&](Slot slot) {
    const EdgeId now = kept_.contains(slot) ? graph().edge(slot).id : kNone;
    const EdgeId before = std::exchange(slot_to_reported_[slot], now);
    if (before != kNone && before != now) listing.gone.push_back(before);
    if (now != kNone) list(slot, listing);
  });
  return listing;
}

}  // namespace wyedelta::sparsifiers
