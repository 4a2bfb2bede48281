// A multigraph under insertions and deletions.
//
// Invariant: every live edge has a slot, an index that stays fixed while the edge lives and is
// reused afterwards, and an id, which is never reused. Algorithms index their per-edge arrays by
// slot, so that memory follows the size of the graph and not the length of its history.
// A deleted vertex keeps its index and has no edges, so most algorithms need not know of it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "support/huge_pages.hpp"

namespace wyedelta {

using Vertex = std::int32_t;
using Slot = std::int32_t;
using EdgeId = std::int64_t;
inline constexpr std::int32_t kNone = -1;

// One number for an unordered pair of vertices.
inline std::uint64_t pair_key(Vertex u, Vertex v) {
  return std::uint64_t(std::min(u, v)) << 32 | std::uint32_t(std::max(u, v));
}

struct Edge {
  Vertex u, v;
  double weight;
  EdgeId id;  // kNone in a free slot
  Slot next_parallel, previous_parallel;

  bool alive() const { return id != kNone; }
  Vertex other(Vertex end) const { return end == u ? v : u; }
};

struct Arc {
  Vertex to;
  Slot slot;
};

class DynamicGraph {
 public:
  explicit DynamicGraph(Vertex n = 0, bool directed = false);
  // Edge i takes slot i. Throws std::invalid_argument for an endpoint or id out of range.
  DynamicGraph(Vertex n, bool directed, std::span<const Vertex> tails,
               std::span<const Vertex> heads, std::span<const double> weights,
               std::span<const EdgeId> ids);

  Vertex n() const { return n_; }  // deleted vertices too
  std::int64_t m() const { return std::ssize(edges_) - std::ssize(free_slots_); }
  bool directed() const { return directed_; }
  Slot slot_count() const { return static_cast<Slot>(edges_.size()); }
  const Edge& edge(Slot slot) const { return edges_[slot]; }

  // Arcs that leave and enter a vertex: the same list if undirected. Loops are in neither.
  std::span<const Arc> arcs(Vertex v) const { return leaving_[v]; }
  std::span<const Arc> in_arcs(Vertex v) const { return directed_ ? entering_[v] : leaving_[v]; }

  // One edge from u to v, or kNone. The others follow through Edge::next_parallel.
  Slot find(Vertex u, Vertex v) const { return buckets_[locate(u, v)].slot; }
  // Start loading what `find` will read: first the one, and some time later the other.
  void prefetch_bucket(Vertex u, Vertex v) const;
  void prefetch_edge(Vertex u, Vertex v) const;
  // The live slots in order of id, which is the order users see.
  std::vector<Slot> slots_by_id() const;

  bool present(Vertex v) const { return ranks_.empty() || ranks_[v] != kNone; }
  Vertex present_count() const { return n_ - absent_; }
  // Users see the vertices by ascending rank. A deleted one has kNone.
  std::int64_t rank(Vertex v) const { return ranks_.empty() ? v : ranks_[v]; }
  std::int64_t next_rank() const { return ranks_.empty() ? n_ : next_rank_; }
  // False if no vertex was ever deleted, so that users see 0 to n() - 1.
  bool ranked() const { return !ranks_.empty(); }
  std::vector<Vertex> vertices_by_rank() const;

  // Each of these either succeeds or, out of memory, changes nothing.
  void add_vertex();
  void remove_last_vertex();                   // which must have no edges
  void set_rank(Vertex v, std::int64_t rank);  // kNone deletes a vertex, which must have no edges
  Slot insert(Vertex u, Vertex v, double weight, EdgeId id);
  void erase(Slot slot);
  void set_weight(Slot slot, double weight) { edges_[slot].weight = weight; }

  // While rehearsing, changes skip the adjacency lists. They must be undone, last first, before
  // the rehearsal ends.
  void set_rehearsing(bool rehearsing) { rehearsing_ = rehearsing; }
  // Ends a rehearsal and keeps its changes, by listing all arcs anew. Out of memory, it goes on.
  void keep_rehearsal();

 private:
  struct Bucket {
    Slot slot = kNone;
    std::uint32_t hash = 0;
  };
  struct Positions {
    std::int32_t at_u, at_v;
  };

  std::uint32_t hash(Vertex u, Vertex v) const;
  std::size_t locate(Vertex u, Vertex v) const;
  void reserve_buckets(std::size_t pairs);
  void vacate(std::size_t bucket);
  void drop_arc(std::vector<Arc>& list, std::int32_t position);
  std::vector<Arc>& head_list(Vertex v) { return directed_ ? entering_[v] : leaving_[v]; }

  Vertex n_;
  bool directed_;
  bool rehearsing_ = false;
  Vertex absent_ = 0;
  std::int64_t next_rank_ = 0;
  std::vector<std::int64_t> ranks_;  // empty until a vertex is deleted
  ScatteredVector<Edge> edges_;
  std::vector<Slot> free_slots_;
  ScatteredVector<Bucket> buckets_;  // open addressing, at most half full
  ScatteredVector<std::vector<Arc>> leaving_, entering_;
  ScatteredVector<Positions> slot_to_positions_;
};

}  // namespace wyedelta
