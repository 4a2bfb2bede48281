// An approximate Cholesky factor of a Laplacian, which is computed only as far as it is needed.
//
// Invariant: L ≈ M = Σ pivot · ccᵀ over the eliminated nodes, plus the diagonal of the core: the
// network that elimination has left. M is positive definite on every node with an edge.
//
// Nodes of low degree go in rounds, each of which takes an independent set. A round streams through
// one flat list of edges, and its columns do not wait for each other in a substitution. Most of the
// work of eliminating a small world lies in its dense core, where the diagonal often does as well.
#pragma once

#include <vector>

#include "electrical/iterative/columns.hpp"

namespace wyedelta::iterative {

// What is eliminated, from least to most.
enum class Preconditioner {
  kDiagonal,  // trees and chains, exactly
  kFringe,    // nodes of low degree, by sampling
  kSampled,   // everything
};

class SampledFactor {
 public:
  SampledFactor() = default;
  // Eliminates nothing yet. Conductances are finite and positive, and there are no loops. The node
  // `ground`, if given, is left until last.
  SampledFactor(Vertex n, std::vector<WeightedEdge>&& edges, Vertex ground);

  // Goes on eliminating the edges that it was made from, at least as far as `kind`.
  void deepen(Preconditioner kind);
  Preconditioner kind() const { return kind_; }

  Vertex size() const { return Vertex(inverse_pivots_.size()); }
  std::size_t entries() const { return columns_.entries(); }
  double weakest() const { return weakest_; }  // the largest resistance in M, or more

  void add_node() { inverse_pivots_.push_back(0); }
  // Ties a node to ground by this conductance, if M knows of no edge at it.
  void admit(Vertex v, double conductance);

  // Replaces z by M⁻¹z, and returns zᵀM⁻¹z.
  template <class Value>
  Value solve(std::vector<Value>& z) const {
    columns_.forward(z.data());
    Value energy{};
    for (Vertex v = 0; v < size(); ++v) {
      const Value scaled = inverse_pivots_[v] * z[v];
      energy += scaled * z[v];
      z[v] = scaled;
    }
    columns_.backward(z.data());
    return energy;
  }

 private:
  class Rounds;

  void eliminate_core();
  void ground_core();

  Preconditioner kind_ = Preconditioner::kDiagonal;
  Vertex ground_ = kNone;
  std::vector<WeightedEdge> core_;
  FactorColumns columns_;
  std::vector<double> inverse_pivots_;
  double weakest_ = 0;
};

}  // namespace wyedelta::iterative
