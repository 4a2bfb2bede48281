// Maximum flows by Dinitz's algorithm, with the layers of each phase grown from both ends.
//
// Invariant: between questions every residual equals its capacity. A question touches only what its
// searches reach, and the cheaper search always moves, so the last phase, which finds the cut,
// costs about as much as the smaller side of that cut.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "cuts/flow/cut_tree.hpp"
#include "cuts/flow/merged_graph.hpp"
#include "structure/engine.hpp"

namespace wyedelta::flow {

class MaxFlowEngine : public Engine {
 public:
  using Engine::Engine;

  // One side of a minimum cut between distinct vertices. Its first vertex is s or t.
  std::vector<Vertex> cut_side(Vertex s, Vertex t);
  // The capacity of the edges that leave a set.
  double cut_capacity(std::span<const Vertex> vertices);
  // From now on the tree answers what it can, until a capacity falls. The graph must be undirected.
  std::vector<WeightedEdge> cut_tree();

  std::int64_t flows_run = 0;

 private:
  enum Side { kSource, kSink };
  using Way = std::uint32_t;  // an edge and a direction: way ^ 1 is the opposite one
  using Mark = std::uint32_t;

  struct Search {
    std::vector<Vertex> reached;  // layer by layer, from its root
    std::size_t frontier;         // where the last layer begins
    std::size_t arcs, frontier_arcs;
    Mark depth;
    std::size_t open_ways;  // at the root; with none left, the phase is over
  };
  // The way from a vertex towards the root of its search, as far as it is known.
  struct Trail {
    std::vector<Vertex> vertices;
    std::vector<Way> ways;
  };

  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge& old) override;
  void on_set_weight(Slot slot, double old_weight) override;
  void on_delete_vertex(Vertex) override { tree_.reset(); }
  void on_restore_vertex(Vertex) override { tree_.reset(); }
  void on_add_vertex() override;
  void on_remove_vertex() override;
  // A rebuild is one pass over the edges, unless it merges them or loses the tree.
  double break_even(bool) const override {
    return 64 + double(graph().m()) / (merged_ || tree_ ? 2 : 16);
  }
  double answer(Vertex s, Vertex t) override;

  const DynamicGraph& network() const { return *network_; }
  static Way way(Slot slot, Vertex from, Vertex to) { return 2 * Way(slot) + (from > to); }
  // The way that flow would take over an arc that leads away from the root of a search.
  static Way outwards(Side side, Vertex from, Arc arc) {
    return way(arc.slot, from, arc.to) ^ side;
  }
  Mark mark(Side side, Mark depth) const { return first_mark_ + 2 * depth + side; }

  std::size_t degree(Vertex v) const {
    return network().arcs(v).size() + (network().directed() ? network().in_arcs(v).size() : 0);
  }

  void load();
  void reset(Slot slot);
  void begin_phase();
  void start(Side side, Vertex root);
  template <class IsSink>
  Side saturate(Vertex s, Vertex t, const IsSink& is_sink);
  CutTree::Cut cut_between(Vertex s, Vertex t, const CutTree::IsSink& is_sink);
  template <class IsSink>
  bool grow(Side side, const IsSink& is_sink);
  void augment_over(Side side, Vertex near, Vertex far, Way bridge);
  bool trace(Side side);
  double capacity_round(Side side) const;

  struct Cursor {
    Mark phase = 0;
    std::uint32_t arc = 0;  // those before it lead nowhere in this phase
  };
  // Flows run on the graph itself, or once it has many parallel edges on their sums.
  const DynamicGraph* network_ = nullptr;
  std::optional<MergedGraph> merged_;
  std::int64_t parallel_edges_ = 0;  // those beyond the first of each pair, until they are merged
  std::optional<CutTree> tree_;
  std::vector<double> residuals_;  // by way
  std::vector<Slot> used_;         // edges that carry flow
  std::vector<bool> slot_is_used_;
  std::vector<Mark> marks_;  // side and depth; anything below first_mark_ is from an earlier phase
  std::vector<Cursor> cursors_;
  Mark first_mark_ = 0, next_mark_ = 2;
  std::array<Search, 2> searches_;
  std::array<Trail, 2> trails_;
  std::size_t arcs_reached_ = 0;  // by all phases of the last flow
  std::size_t work_ = 0;          // since the last checkpoint
};

}  // namespace wyedelta::flow
