// One flow for each vertex, to the vertices before it, kept within the capacities as they fall.
//
// What a link can no longer carry becomes an excess at its tail and a deficit at its head. A cut
// round the owner still carries the flow's value less all excess, whatever the deficits. So a long
// flow is mended where it broke, by sending the excess on to a deficit or an earlier vertex.
//
// Invariant: if a flow is in `damaged_`, that lists its net excess at each vertex that is no sink.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "cuts/mincut/local_flow.hpp"

namespace wyedelta::mincut {

class StoredFlows {
 public:
  explicit StoredFlows(const Network& network) : network_(network), owners_(network.n()) {}

  void reserve(std::size_t uses) { uses_.reserve(uses); }
  void add_vertex() { owners_.emplace_back(); }
  void store(Vertex owner, std::span<const Passage> passages);
  // Forgets a flow, and lists what was left of it.
  void release(Vertex owner, std::vector<Passage>& passages);

  // Fits the flows on a link to its capacity, and calls lose(owner, amount) for each that loses.
  template <class Lose>
  void fit(Slot slot, Lose&& lose) {
    if (slot >= std::ssize(link_to_use_)) return;
    const Units capacity = network_.loads[slot].capacity;
    for (std::int32_t i = link_to_use_[slot]; i != kNone; i = uses_[i].next_on_link) {
      if (uses_[i].amount > capacity) lose(uses_[i].owner, cut_back(uses_[i], capacity));
    }
  }
  // Tries to win back `wanted` of what a flow has lost, in no more time than finding it anew would
  // take. Returns what it has won.
  Units mend(Vertex owner, Units wanted);

 private:
  // One link of one flow. It is in a list for its link and in one for its flow. That of a link
  // that has vanished carries nothing, and its ends mean nothing.
  struct Use {
    Units amount;
    Vertex from;
    Arc arc;
    Vertex owner;
    std::int32_t next_on_link, previous_on_link, next_of_owner;
  };
  struct Owner {
    std::int32_t first_use = kNone;
    std::int32_t length = 0;  // in uses; 0 also once the flow is past mending
  };
  struct Imbalance {
    Vertex vertex;
    Units excess;  // negative for a deficit
  };
  using Damage = std::vector<Imbalance>;  // the latest last
  struct Step {
    Passage passage;  // with the room on it
    std::int32_t use, previous;
  };

  bool is_sink(Vertex owner, Vertex v) const { return network_.keys[v] < network_.keys[owner]; }
  void add_use(Vertex owner, const Passage& passage);
  Units cut_back(Use& use, Units capacity);
  static Units add_excess(Damage& damage, Vertex v, Units change);
  Units send_on(Vertex owner, Damage& damage, Imbalance start, std::int64_t& budget);
  void push(Vertex owner, const Step& step, Units amount);

  const Network& network_;
  std::vector<Use> uses_;
  std::vector<std::int32_t> link_to_use_;
  std::vector<Owner> owners_;
  std::int32_t free_use_ = kNone;
  std::unordered_map<Vertex, Damage> damaged_;
  std::vector<Step> steps_;  // of a breadth-first search
  std::vector<std::uint64_t> vertex_to_search_;
  std::uint64_t search_ = 0;
};

}  // namespace wyedelta::mincut
