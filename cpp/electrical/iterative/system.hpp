// The Laplacian of a network and a preconditioner for it, on nodes: sets of shorted vertices.
//
// Invariant: the matrix follows every update. The preconditioner stays as it was built, and is
// positive definite on every node with an edge, so age costs iterations and never accuracy.
#pragma once

#include <algorithm>
#include <vector>

#include "electrical/iterative/lanes.hpp"
#include "electrical/iterative/network.hpp"

namespace wyedelta::iterative {

enum class Preconditioner {
  kDiagonal,  // trees and chains are eliminated exactly, and the rest is replaced by its diagonal
  kSampled,   // everything is eliminated, by sampling
};

class System {
 public:
  // Sampled elimination leaves the vertex `ground`, if given, until last.
  System(const Network& network, Preconditioner kind, Vertex ground = kNone);

  Vertex size() const { return Vertex(inverse_pivots_.size()); }
  Vertex node_of(Vertex v) const { return vertex_to_node_[v]; }
  // The largest conductance, and the largest resistance in the preconditioner, or more.
  double strongest() const { return strongest_; }
  double weakest() const { return weakest_; }

  void resize(Vertex n);
  // Follows an update. Returns false if it cannot, and then the system must be built again.
  bool follow(Slot slot, const WeightedEdge& edge, double old_conductance);

  // Sets currents = Lx and returns xᵀLx. Differences come first, so no weak edge is rounded away.
  template <class Value>
  Value multiply(const std::vector<Value>& x, std::vector<Value>& currents) const {
    std::ranges::fill(currents, Value{});
    Value energy{};
    for (std::size_t u = 0; u + 1 < row_offsets_.size(); ++u) {
      const Value here = x[u];
      Value leaving{}, spent{};
      for (std::int32_t i = row_offsets_[u]; i < row_offsets_[u + 1]; ++i) {
        const Value drop = here - x[columns_[i]], current = conductances_[i] * drop;
        leaving += current;
        spent += current * drop;
        currents[columns_[i]] -= current;
      }
      currents[u] += leaving;
      energy += spent;
    }
    for (const auto& [u, v, conductance] : late_edges_) {
      const Value drop = x[u] - x[v], current = conductance * drop;
      currents[u] += current;
      currents[v] -= current;
      energy += current * drop;
    }
    return energy;
  }

  // Replaces z by M⁻¹z, and returns zᵀM⁻¹z.
  template <class Value>
  Value precondition(std::vector<Value>& z) const {
    for (const Transfer& t : transfers_) z[t.to] += t.share * z[t.from];
    Value energy{};
    for (Vertex v = 0; v < size(); ++v) {
      const Value scaled = inverse_pivots_[v] * z[v];
      energy += scaled * z[v];
      z[v] = scaled;
    }
    for (auto t = transfers_.rbegin(); t != transfers_.rend(); ++t) {
      z[t->from] += t->share * z[t->to];
    }
    return energy;
  }

 private:
  // One entry of the factor: an eliminated node hands this share of its current to a neighbour.
  struct Transfer {
    Vertex from, to;
    double share;
  };

  Vertex merge_shorts(const Network& network);
  void lay_out(std::span<const WeightedEdge> edges, Vertex nodes);
  void factor(std::span<const WeightedEdge> edges, Vertex nodes, const SamplingPlan& plan);

  std::vector<Vertex> vertex_to_node_;
  // Each edge once, in the row of one end; those that came later follow in a plain list.
  std::vector<std::int32_t> row_offsets_;
  std::vector<Vertex> columns_;
  std::vector<double> conductances_;
  std::vector<WeightedEdge> late_edges_;
  std::vector<std::int32_t> slot_to_entry_;  // counting on through late_edges_; or kNone
  std::vector<Transfer> transfers_;
  std::vector<double> inverse_pivots_;
  double strongest_ = 0, weakest_ = 0;
};

}  // namespace wyedelta::iterative
