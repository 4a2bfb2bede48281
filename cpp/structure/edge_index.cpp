#include "structure/edge_index.hpp"

#include <algorithm>
#include <new>

namespace wyedelta {
namespace {

std::uint64_t ends_of(const DynamicGraph& graph, const Edge& edge) {
  return graph.directed() ? std::uint64_t(edge.u) << 32 | std::uint32_t(edge.v)
                          : pair_key(edge.u, edge.v);
}

}  // namespace

void IdIndex::build(const DynamicGraph& graph, std::vector<std::pair<EdgeId, Slot>> deleted) {
  std::vector<std::pair<EdgeId, Slot>> entries = std::move(deleted);
  entries.reserve(entries.size() + graph.m());
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    if (graph.edge(slot).alive()) entries.emplace_back(graph.edge(slot).id, slot);
  }
  if (!std::ranges::is_sorted(entries)) std::ranges::sort(entries);
  ids_.resize(entries.size());
  slots_.resize(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) std::tie(ids_[i], slots_[i]) = entries[i];
  built_ = true;
}

void IdIndex::add(EdgeId id, Slot slot) noexcept {
  if (!built_) return;
  while (!ids_.empty() && ids_.back() >= id) {  // A call that failed has given its ids back.
    ids_.pop_back();
    slots_.pop_back();
  }
  try {
    ids_.push_back(id);
    slots_.push_back(slot);
  } catch (const std::bad_alloc&) {
    *this = {};
  }
}

void IdIndex::tidy(const DynamicGraph& graph) noexcept {
  if (std::ssize(ids_) < 2 * graph.m() + 64) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < ids_.size(); ++i) {
    if (graph.edge(slots_[i]).id != ids_[i]) continue;
    ids_[kept] = ids_[i];
    slots_[kept++] = slots_[i];
  }
  ids_.resize(kept);
  slots_.resize(kept);
}

// Ids are distinct whole numbers, so the search spans only as many entries as there are gaps.
Slot IdIndex::find(const DynamicGraph& graph, EdgeId id) const {
  if (ids_.empty() || id < ids_.front() || id > ids_.back()) return kNone;
  const std::int64_t last = std::ssize(ids_) - 1;
  const auto low = ids_.begin() + std::max<std::int64_t>(0, last - (ids_.back() - id));
  const auto high = ids_.begin() + std::min(last, id - ids_.front());
  const Slot slot = slots_[std::lower_bound(low, high, id) - ids_.begin()];
  return graph.edge(slot).id == id ? slot : kNone;
}

const ParallelIndex::Bundle& ParallelIndex::bundle(const DynamicGraph& graph, Slot slot) {
  const Edge& edge = graph.edge(slot);
  const std::uint64_t ends = ends_of(graph, edge);
  if (const auto found = pair_to_bundle_.find(ends); found != pair_to_bundle_.end()) {
    return found->second;
  }
  Bundle edges;
  for (Slot i = graph.find(edge.u, edge.v); i != kNone; i = graph.edge(i).next_parallel) {
    edges.emplace(std::pair(graph.edge(i).weight, graph.edge(i).id), i);
  }
  return pair_to_bundle_[ends] = std::move(edges);
}

void ParallelIndex::add(const DynamicGraph& graph, Slot slot) noexcept {
  const Edge& edge = graph.edge(slot);
  const auto found = pair_to_bundle_.find(ends_of(graph, edge));
  if (found == pair_to_bundle_.end()) return;
  try {
    found->second.emplace(std::pair(edge.weight, edge.id), slot);
  } catch (const std::bad_alloc&) {
    pair_to_bundle_.erase(found);
  }
}

void ParallelIndex::remove(const DynamicGraph& graph, Slot slot) noexcept {
  const Edge& edge = graph.edge(slot);
  const auto found = pair_to_bundle_.find(ends_of(graph, edge));
  if (found == pair_to_bundle_.end()) return;
  found->second.erase({edge.weight, edge.id});
  if (found->second.empty()) pair_to_bundle_.erase(found);
}

}  // namespace wyedelta
