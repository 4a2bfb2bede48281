// The Laplacian of a network and a preconditioner for it, on nodes: sets of shorted vertices.
//
// Invariant: the matrix follows every update. The preconditioner stays as it was built, and is
// positive definite on every node with an edge, so age costs iterations and never accuracy.
#pragma once

#include <algorithm>
#include <vector>

#include "electrical/iterative/lanes.hpp"
#include "electrical/iterative/network.hpp"
#include "electrical/iterative/sampled_factor.hpp"

namespace wyedelta::iterative {

class System {
 public:
  // Sampled elimination leaves the vertex `ground`, if given, until last.
  System(const Network& network, Preconditioner kind, Vertex ground = kNone);

  Vertex size() const { return factor_.size(); }
  Vertex node_of(Vertex v) const { return vertex_to_node_[v]; }
  // The largest conductance, and the largest resistance in the preconditioner, or more.
  double strongest() const { return strongest_; }
  double weakest() const { return factor_.weakest(); }
  // This may be further than was asked for, where the rest was cheap.
  Preconditioner kind() const { return factor_.kind(); }
  std::size_t factor_entries() const { return factor_.entries(); }

  // Eliminates further, which helps only if no update has been followed.
  void deepen(Preconditioner kind) { factor_.deepen(kind); }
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
    return factor_.solve(z);
  }

 private:
  Vertex merge_shorts(const Network& network);
  std::vector<WeightedEdge> lay_out(const Network& network, Vertex nodes);

  std::vector<Vertex> vertex_to_node_;
  // Each edge once, in the row of one end; those that came later follow in a plain list.
  std::vector<std::int32_t> row_offsets_;
  std::vector<Vertex> columns_;
  std::vector<double> conductances_;
  std::vector<WeightedEdge> late_edges_;
  std::vector<std::int32_t> slot_to_entry_;  // counting on through late_edges_; or kNone
  SampledFactor factor_;
  double strongest_ = 0;
};

}  // namespace wyedelta::iterative
