// Finding an edge by its id, or among many parallel ones by its weight.
//
// Both indexes are made on first need, and are only caches: short of memory, they empty themselves.
#pragma once

#include <map>
#include <unordered_map>
#include <utility>
#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta {

// Invariant: ids ascend, and hold every edge that is alive or that undoing can bring back. An entry
// counts only while its slot holds its id, so a deletion and its undoing cost nothing here.
class IdIndex {
 public:
  bool built() const { return built_; }
  // `deleted` lists the edges that undoing can bring back.
  void build(const DynamicGraph& graph, std::vector<std::pair<EdgeId, Slot>> deleted);
  void add(EdgeId id, Slot slot) noexcept;
  // Drops the dead entries once they are half of all. Nothing must be left to undo.
  void tidy(const DynamicGraph& graph) noexcept;

  Slot find(const DynamicGraph& graph, EdgeId id) const;
  std::span<const EdgeId> ids() const { return ids_; }
  std::span<const Slot> slots() const { return slots_; }

 private:
  std::vector<EdgeId> ids_;
  std::vector<Slot> slots_;
  bool built_ = false;
};

// Invariant: a pair of vertices is either absent, or has all of its edges here.
class ParallelIndex {
 public:
  using Bundle = std::map<std::pair<double, EdgeId>, Slot>;  // by weight, then id

  bool empty() const { return pair_to_bundle_.empty(); }
  void clear() { pair_to_bundle_ = {}; }
  // The edges parallel to the one in `slot`, and itself.
  const Bundle& bundle(const DynamicGraph& graph, Slot slot);
  // Call the first after an edge has come or changed, and the second before it goes or changes.
  void add(const DynamicGraph& graph, Slot slot) noexcept;
  void remove(const DynamicGraph& graph, Slot slot) noexcept;

 private:
  std::unordered_map<std::uint64_t, Bundle> pair_to_bundle_;
};

}  // namespace wyedelta
