// A flow from one vertex to the set of all earlier vertices, found without looking further than
// need be. The i-th vertex of a random order meets an earlier one after about m / i arcs.
//
// Invariant: outside start() ... finish(), every flow in the network is zero.
#pragma once

#include <span>
#include <vector>

#include "cuts/mincut/network.hpp"

namespace wyedelta::mincut {

// The flow on one link.
struct Passage {
  Units amount;
  Vertex from;
  Arc arc;
};

class LocalFlow {
 public:
  explicit LocalFlow(Network& network) : network_(network) {}

  void start(Vertex source);
  // Takes over the paths of an old flow that still lead to an earlier vertex. Spends `passages`.
  void reuse_paths(std::span<Passage> passages);
  // Raises the value to `target` at least, or else returns false: then the flow is maximal.
  bool raise(Units target);
  // Clears the network, and lists the flow in `passages` if that is given.
  void finish(std::vector<Passage>* passages = nullptr);

  Units value() const { return value_; }
  // The source's side of a cut whose capacity is value(), once raise() has returned false.
  const std::vector<Vertex>& side() const { return side_; }
  bool is_sink(Vertex v) const { return network_.keys[v] < source_key_; }
  // Counts scanned arcs, and passes a checkpoint now and then.
  void charge(std::size_t arcs);
  std::size_t work() const { return work_; }

 private:
  struct Visit {
    std::uint64_t stamp = 0;  // of the last search to reach the vertex
    Vertex parent = kNone;
    Slot slot = kNone;
    std::int32_t level = 0, cursor = 0;
    bool on_path = false;
  };

  void push(Vertex from, Arc arc, Units amount);
  void search_from(Arc first, Units target);
  bool drain(Vertex v, Units target);
  bool raise_in_phases(Units target);
  template <class Current, class Spend, class Skip>
  void push_paths(Units target, Current current, Spend spend, Skip skip);

  Network& network_;
  Vertex source_ = kNone;
  Key source_key_ = 0;
  Units value_ = 0;
  std::uint64_t stamp_ = 0, side_stamp_ = 0;
  std::size_t work_ = 0, next_checkpoint_ = 0;
  std::vector<Visit> visits_;
  std::vector<Vertex> side_, queue_;
  std::vector<Passage> path_;
  std::vector<std::int32_t> next_passage_;
  std::vector<std::pair<Vertex, Arc>> touched_;
};

}  // namespace wyedelta::mincut
