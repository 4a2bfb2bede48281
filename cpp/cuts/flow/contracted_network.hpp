// An undirected network in which sets of nodes can be contracted, with flows from a node to a set.
//
// Invariant: between calls each residual equals its capacity. A call touches only what it reaches.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "graph/edges.hpp"
#include "support/tasks.hpp"

namespace wyedelta::flow {

class ContractedNetwork {
 public:
  using Node = std::int32_t;

  // Parallel edges are merged. There must be no loops.
  ContractedNetwork(Node n, std::span<const WeightedEdge> edges);

  double degree(Node v) const;
  // The nodes nearest to v that have about `arcs` arcs together, v first.
  void ball(Node v, std::size_t arcs, std::vector<Node>& nodes);

  // The capacity of the least cut that parts `source` from every sink. side() is then its smallest
  // side, with the source first, and sinks() lists the sinks that the flow has used.
  template <class IsSink>
  double cut(Node source, IsSink&& is_sink);
  const std::vector<Node>& side() const { return side_; }
  const std::vector<Node>& sinks() const { return sinks_; }
  std::size_t work() const { return work_; }  // in arcs, of all cuts so far

  // The edges at side(), whose nodes are numbered by position, and all others as one more.
  std::vector<WeightedEdge> edges_at_side();
  // Makes the source stand for all of side().
  void contract_side();

 private:
  using Way = std::uint32_t;  // an edge and a direction: way ^ 1 is the opposite one
  struct Step {
    Node to;
    Way way;
  };
  struct Place {
    std::size_t first = 0;  // of its steps
    std::uint32_t count = 0, cursor = 0;
    std::uint64_t search = 0;  // the last that reached it
    std::int32_t depth = 0;
  };
  static constexpr std::int32_t kSinkDepth = -1;

  std::span<Step> steps(Node v) { return {steps_.data() + places_[v].first, places_[v].count}; }
  bool reached(Node v) const { return places_[v].search == search_; }
  void push_blocking_flow();
  double take_flow_back();

  std::vector<Place> places_;
  std::vector<Step> steps_;
  std::vector<std::size_t> way_to_step_;
  std::vector<double> capacities_, residuals_;  // by edge, and by way
  std::vector<Way> used_;
  std::vector<Node> side_, sinks_, trail_;
  std::uint64_t search_ = 0;
  std::size_t work_ = 0, next_checkpoint_ = 1 << 19;
};

// Dinitz's algorithm, but a phase serves sinks at every depth, and its search ends soon after the
// first of them: when it has seen room for all that the source has left, or has doubled its work.
template <class IsSink>
double ContractedNetwork::cut(Node source, IsSink&& is_sink) {
  sinks_.clear();
  while (true) {
    ++search_;
    side_.assign(1, source);
    places_[source].search = search_;
    places_[source].depth = places_[source].cursor = 0;
    double wanted = 0, room = 0;
    std::size_t scanned = 0, enough = 0;
    for (std::size_t head = 0; head < side_.size(); ++head) {
      const Node v = side_[head];
      const std::int32_t depth = places_[v].depth + 1;
      scanned += places_[v].count;
      for (const auto [to, way] : steps(v)) {
        const double residual = residuals_[way];
        if (residual <= 0) continue;
        if (head == 0) wanted += residual;
        Place& place = places_[to];
        if (place.search != search_) {
          place.search = search_;
          place.cursor = 0;
          place.depth = is_sink(to) ? kSinkDepth : depth;
          if (place.depth != kSinkDepth) side_.push_back(to);
        }
        if (place.depth != kSinkDepth) continue;
        if (room == 0) enough = 2 * scanned;
        room += residual;
      }
      if (room > 0 && head + 1 < side_.size() && (scanned > enough || room >= 2 * wanted)) {
        // What is reached but not scanned leads nowhere in this phase.
        for (const Node left : std::span(side_).subspan(head + 1)) {
          places_[left].cursor = places_[left].count;
        }
        break;
      }
    }
    if ((work_ += scanned) > next_checkpoint_) {
      next_checkpoint_ = work_ + (1 << 19);
      checkpoint();
    }
    if (room == 0) return take_flow_back();
    push_blocking_flow();
  }
}

}  // namespace wyedelta::flow
