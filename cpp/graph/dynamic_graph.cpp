#include "graph/dynamic_graph.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <new>
#include <numeric>
#include <stdexcept>

#include "support/prefetch.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

// Makes the next push_back safe, so that a change cannot fail half way.
template <class Vector>
void make_room(Vector& items) {
  if (items.size() == items.capacity()) items.reserve(items.size() + items.size() / 2 + 2);
}

// Room for a few more arcs, so that the first new edges seldom move a list. The heap hands out
// odd numbers of words, so rounding up to one is free.
std::size_t with_slack(std::int32_t degree) {
  return degree == 0 ? 0 : (std::size_t(degree) + degree / 8) | 1;
}

}  // namespace

DynamicGraph::DynamicGraph(Vertex n, bool directed)
    : n_(n), directed_(directed), buckets_(16), leaving_(n), entering_(directed ? n : 0) {}

DynamicGraph::DynamicGraph(Vertex n, bool directed, std::span<const Vertex> tails,
                           std::span<const Vertex> heads, std::span<const double> weights,
                           std::span<const EdgeId> ids)
    : DynamicGraph(n, directed) {
  const std::size_t m = tails.size();
  if (heads.size() != m || weights.size() != m || ids.size() != m) {
    throw std::invalid_argument("the edge arrays differ in length");
  }
  std::vector<std::int32_t> out_degree(n), in_degree(directed ? n : 0);
  for (std::size_t i = 0; i < m; ++i) {
    if (tails[i] < 0 || tails[i] >= n || heads[i] < 0 || heads[i] >= n || ids[i] < 0) {
      throw std::invalid_argument("an edge has an endpoint or id out of range");
    }
    ++out_degree[tails[i]];
    ++(directed ? in_degree : out_degree)[heads[i]];
  }
  for (Vertex v = 0; v < n; ++v) {
    leaving_[v].reserve(with_slack(out_degree[v]));
    if (directed) entering_[v].reserve(with_slack(in_degree[v]));
  }
  // Pages that are never written take no memory.
  edges_.reserve(m + m / 2);
  slot_to_positions_.reserve(m + m / 2);
  reserve_buckets(m);
  constexpr std::size_t kAhead = 32;
  for (std::size_t i = 0; i < m; ++i) {
    if (i % 65536 == 65535) checkpoint();
    // By groups, so that the waits for pages overlap.
    for (std::size_t j = i + kAhead; i % kAhead == 0 && j < std::min(m, i + 2 * kAhead); ++j) {
      prefetch_bucket(tails[j], heads[j]);
      prefetch_line(leaving_[tails[j]].data());
      prefetch_line(head_list(heads[j]).data());
    }
    insert(tails[i], heads[i], weights[i], ids[i]);
  }
}

std::uint32_t DynamicGraph::hash(Vertex u, Vertex v) const {
  if (!directed_ && u > v) std::swap(u, v);
  std::uint64_t key = (std::uint64_t(u) << 32 | std::uint32_t(v)) * 0x9e3779b97f4a7c15ULL;
  key = (key ^ key >> 29) * 0xbf58476d1ce4e5b9ULL;
  return static_cast<std::uint32_t>(key >> 32);
}

std::size_t DynamicGraph::locate(Vertex u, Vertex v) const {
  const std::uint32_t wanted = hash(u, v);
  const std::size_t mask = buckets_.size() - 1;
  for (std::size_t i = wanted & mask;; i = (i + 1) & mask) {
    if (buckets_[i].slot == kNone) return i;
    if (buckets_[i].hash != wanted) continue;
    const Edge& e = edges_[buckets_[i].slot];
    if ((e.u == u && e.v == v) || (!directed_ && e.u == v && e.v == u)) return i;
  }
}

void DynamicGraph::prefetch_bucket(Vertex u, Vertex v) const {
  prefetch_line(&buckets_[hash(u, v) & (buckets_.size() - 1)]);
}

void DynamicGraph::prefetch_edge(Vertex u, Vertex v) const {
  const std::uint32_t wanted = hash(u, v);
  const std::size_t mask = buckets_.size() - 1;
  for (std::size_t i = wanted & mask; buckets_[i].slot != kNone; i = (i + 1) & mask) {
    if (buckets_[i].hash == wanted) return prefetch_line(&edges_[buckets_[i].slot]);
  }
}

void DynamicGraph::reserve_buckets(std::size_t pairs) {
  if (2 * pairs <= buckets_.size()) return;
  ScatteredVector<Bucket> larger(std::bit_ceil(2 * pairs));
  const std::size_t mask = larger.size() - 1;
  for (const Bucket& bucket : buckets_) {
    if (bucket.slot == kNone) continue;
    std::size_t i = bucket.hash & mask;
    while (larger[i].slot != kNone) i = (i + 1) & mask;
    larger[i] = bucket;
  }
  buckets_ = std::move(larger);
}

// Shifts later entries back over the gap, so that no probe sequence is broken.
void DynamicGraph::vacate(std::size_t gap) {
  const std::size_t mask = buckets_.size() - 1;
  for (std::size_t i = (gap + 1) & mask; buckets_[i].slot != kNone; i = (i + 1) & mask) {
    if (((i - buckets_[i].hash) & mask) >= ((i - gap) & mask)) {
      buckets_[gap] = buckets_[i];
      gap = i;
    }
  }
  buckets_[gap] = {};
}

std::vector<Slot> DynamicGraph::slots_by_id() const {
  std::vector<Slot> slots;
  slots.reserve(m());
  for (Slot slot = 0; slot < slot_count(); ++slot) {
    if (edges_[slot].alive()) slots.push_back(slot);
  }
  const auto id = [&](Slot slot) { return edges_[slot].id; };
  if (!std::ranges::is_sorted(slots, {}, id)) std::ranges::sort(slots, {}, id);
  return slots;
}

std::vector<Vertex> DynamicGraph::vertices_by_rank() const {
  std::vector<Vertex> vertices;
  vertices.reserve(present_count());
  for (Vertex v = 0; v < n_; ++v) {
    if (present(v)) vertices.push_back(v);
  }
  const auto key = [&](Vertex v) { return rank(v); };
  if (!std::ranges::is_sorted(vertices, {}, key)) std::ranges::stable_sort(vertices, {}, key);
  return vertices;
}

void DynamicGraph::set_rank(Vertex v, std::int64_t rank) {
  if (ranks_.empty()) {
    ranks_.resize(n_);
    std::iota(ranks_.begin(), ranks_.end(), 0);
    next_rank_ = n_;
  }
  absent_ += (rank == kNone) - (ranks_[v] == kNone);
  ranks_[v] = rank;
  next_rank_ = std::max(next_rank_, rank + 1);
}

void DynamicGraph::add_vertex() {
  if (!rehearsing_) {
    leaving_.resize(n_ + 1);
    if (directed_) entering_.resize(n_ + 1);
  }
  if (ranked()) {
    ranks_.resize(n_ + 1);
    ranks_[n_] = next_rank_++;
  }
  ++n_;
}

void DynamicGraph::remove_last_vertex() { --n_; }

Slot DynamicGraph::insert(Vertex u, Vertex v, double weight, EdgeId id) {
  const bool listed = !rehearsing_ && u != v;
  reserve_buckets(m() + 1);
  if (listed) {
    make_room(leaving_[u]);
    make_room(head_list(v));
  }
  Slot slot;
  if (free_slots_.empty()) {
    if (slot_count() == std::numeric_limits<Slot>::max()) throw std::bad_alloc();
    make_room(edges_);
    make_room(slot_to_positions_);
    free_slots_.reserve(edges_.capacity());
    slot = slot_count();
    edges_.emplace_back();
    slot_to_positions_.emplace_back();
  } else {
    slot = free_slots_.back();
    free_slots_.pop_back();
  }
  Bucket& bucket = buckets_[locate(u, v)];
  edges_[slot] = {u, v, weight, id, bucket.slot, kNone};
  if (bucket.slot != kNone) edges_[bucket.slot].previous_parallel = slot;
  bucket = {slot, hash(u, v)};
  if (listed) {
    slot_to_positions_[slot] = {std::int32_t(leaving_[u].size()),
                                std::int32_t(head_list(v).size())};
    leaving_[u].push_back({v, slot});
    head_list(v).push_back({u, slot});
  }
  return slot;
}

void DynamicGraph::keep_rehearsal() {
  std::vector<std::int32_t> out_degree(n_), in_degree(directed_ ? n_ : 0);
  for (const Edge& e : edges_) {
    if (!e.alive()) continue;
    ++out_degree[e.u];
    ++(directed_ ? in_degree : out_degree)[e.v];
  }
  leaving_.resize(std::max<std::size_t>(n_, leaving_.size()));
  if (directed_) entering_.resize(leaving_.size());
  for (Vertex v = 0; v < n_; ++v) {
    leaving_[v].reserve(out_degree[v]);
    if (directed_) entering_[v].reserve(in_degree[v]);
  }
  // Nothing fails from here on.
  for (std::vector<Arc>& list : leaving_) list.clear();
  for (std::vector<Arc>& list : entering_) list.clear();
  for (Slot slot = 0; slot < slot_count(); ++slot) {
    const Edge& e = edges_[slot];
    if (!e.alive() || e.u == e.v) continue;
    slot_to_positions_[slot] = {std::int32_t(leaving_[e.u].size()),
                                std::int32_t(head_list(e.v).size())};
    leaving_[e.u].push_back({e.v, slot});
    head_list(e.v).push_back({e.u, slot});
  }
  rehearsing_ = false;
}

void DynamicGraph::drop_arc(std::vector<Arc>& list, std::int32_t position) {
  const Arc moved = list[position] = list.back();
  list.pop_back();
  Positions& positions = slot_to_positions_[moved.slot];
  (edges_[moved.slot].v == moved.to ? positions.at_u : positions.at_v) = position;
}

void DynamicGraph::erase(Slot slot) {
  free_slots_.push_back(slot);
  Edge& e = edges_[slot];
  if (e.next_parallel != kNone) edges_[e.next_parallel].previous_parallel = e.previous_parallel;
  if (e.previous_parallel != kNone) {
    edges_[e.previous_parallel].next_parallel = e.next_parallel;
  } else if (e.next_parallel != kNone) {
    buckets_[locate(e.u, e.v)].slot = e.next_parallel;
  } else {
    vacate(locate(e.u, e.v));
  }
  if (!rehearsing_ && e.u != e.v) {
    drop_arc(leaving_[e.u], slot_to_positions_[slot].at_u);
    drop_arc(head_list(e.v), slot_to_positions_[slot].at_v);
  }
  e.id = kNone;
}

}  // namespace wyedelta
