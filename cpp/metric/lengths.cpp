#include "metric/lengths.hpp"

namespace wyedelta::metric {

std::uint64_t Lengths::key(Vertex u, Vertex v) const {
  return graph_.directed() ? std::uint64_t(u) << 32 | std::uint32_t(v) : pair_key(u, v);
}

Lengths::Bundle* Lengths::bundle(Vertex u, Vertex v) {
  if (bundles_.empty()) return nullptr;
  const auto found = bundles_.find(key(u, v));
  return found == bundles_.end() ? nullptr : &found->second;
}

Slot Lengths::shortest(Vertex u, Vertex v) {
  constexpr int kMostScanned = 16;
  const auto rank = [&](Slot slot) {
    return std::tuple(graph_.edge(slot).weight, graph_.edge(slot).id, slot);
  };
  const Slot first = graph_.find(u, v);
  Slot best = kNone, slot = first;
  for (int seen = 0; slot != kNone && seen < kMostScanned; ++seen) {
    if (slot != closed && (best == kNone || rank(slot) < rank(best))) best = slot;
    slot = graph_.edge(slot).next_parallel;
  }
  if (slot == kNone) return best;
  Bundle& sorted = bundles_[key(u, v)];
  if (sorted.empty()) {
    for (slot = first; slot != kNone; slot = graph_.edge(slot).next_parallel) {
      sorted.insert(rank(slot));
    }
  }
  best = std::get<2>(*sorted.begin());
  return best != closed ? best : std::get<2>(*std::next(sorted.begin()));
}

std::vector<Slot> Lengths::edges_along(std::span<const Vertex> path) {
  std::vector<Slot> slots;
  for (std::size_t i = 1; i < path.size(); ++i) graph_.prefetch_bucket(path[i - 1], path[i]);
  for (std::size_t i = 1; i < path.size(); ++i) graph_.prefetch_edge(path[i - 1], path[i]);
  for (std::size_t i = 1; i < path.size(); ++i) slots.push_back(shortest(path[i - 1], path[i]));
  return slots;
}

std::optional<double> Lengths::uniform() {
  for (Slot slot = 0; !counted_ && slot < graph_.slot_count(); ++slot) {
    const Edge& edge = graph_.edge(slot);
    if (!edge.alive()) continue;
    if (common_ + uncommon_ == 0) common_length_ = edge.weight;
    ++(edge.weight == common_length_ ? common_ : uncommon_);
  }
  counted_ = true;
  return uncommon_ == 0 ? std::optional(common_length_) : std::nullopt;
}

void Lengths::add(Slot slot, const Edge& edge) {
  if (Bundle* sorted = bundle(edge.u, edge.v)) sorted->emplace(edge.weight, edge.id, slot);
  if (!counted_) return;
  if (common_ + uncommon_ == 0) common_length_ = edge.weight;
  ++(edge.weight == common_length_ ? common_ : uncommon_);
}

void Lengths::remove(Slot slot, const Edge& edge) {
  if (Bundle* sorted = bundle(edge.u, edge.v)) {
    sorted->erase({edge.weight, edge.id, slot});
    if (sorted->empty()) bundles_.erase(key(edge.u, edge.v));
  }
  if (counted_) --(edge.weight == common_length_ ? common_ : uncommon_);
}

void Lengths::forget() {
  bundles_.clear();
  counted_ = false;
  common_ = uncommon_ = 0;
  closed = kNone;
}

}  // namespace wyedelta::metric
