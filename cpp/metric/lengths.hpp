// The lengths of a graph's edges, as every exact method reads them.
//
// Invariant: what is remembered here agrees with the graph, provided that each change is reported
// to `add` and `remove`, or followed by `forget`.
#pragma once

#include <optional>
#include <set>
#include <tuple>
#include <unordered_map>

#include "graph/dynamic_graph.hpp"
#include "metric/frontier.hpp"

namespace wyedelta::metric {

class Lengths {
 public:
  explicit Lengths(const DynamicGraph& graph) : graph_(graph) {}

  const DynamicGraph& graph() const { return graph_; }
  double operator[](Slot slot) const {
    return slot == closed ? kUnreachable : graph_.edge(slot).weight;
  }
  std::span<const Arc> arcs(Vertex v, bool backward) const {
    return backward ? graph_.in_arcs(v) : graph_.arcs(v);
  }
  // The shortest edge from u to v that is not `closed`, the oldest of equals, or kNone.
  Slot shortest(Vertex u, Vertex v);
  // The shortest edge for each step of a path.
  std::vector<Slot> edges_along(std::span<const Vertex> path);
  // The length that all edges have, if they do.
  std::optional<double> uniform();

  void add(Slot slot, const Edge& edge);
  void remove(Slot slot, const Edge& edge);
  void forget();

  Slot closed = kNone;  // an edge that counts as infinitely long, whatever the graph says

 private:
  using Bundle = std::set<std::tuple<double, EdgeId, Slot>>;

  std::uint64_t key(Vertex u, Vertex v) const;
  Bundle* bundle(Vertex u, Vertex v);

  const DynamicGraph& graph_;
  std::unordered_map<std::uint64_t, Bundle> bundles_;  // of pairs with too many edges to scan
  bool counted_ = false;
  double common_length_ = 1;
  std::int64_t common_ = 0, uncommon_ = 0;
};

}  // namespace wyedelta::metric
