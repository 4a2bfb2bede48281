// A stored demand, carried up the separator tree so that one question costs a few root paths.
//
// Each node keeps its front's vector after forward substitution: y in its columns, and in its
// boundary what it passes up. That depends on its subtree alone, so a change recomputes one root
// path from the children's vectors. Nothing is updated by subtraction, and nothing drifts.
#pragma once

#include "electrical/factor/factor.hpp"

namespace wyedelta {

class CarriedDemand {
 public:
  // Recomputes the nodes of a subtree that are marked kUnsolved or were never computed.
  void refresh(Factor& factor, Node root, std::span<const double> currents);

  const double* currents(Node node) const { return nodes_[node].vectors.data(); }
  // The same for the absolute values of the currents: the scale of any imbalance.
  const double* magnitudes(Node node) const {
    return currents(node) + nodes_[node].vectors.size() / 2;
  }
  // Σ y² / d over a subtree, or NaN if a current that does not balance is stranded in it.
  double energy(Node node) const { return nodes_[node].energy; }

 private:
  struct Carried {
    std::vector<double> vectors;
    double energy;
    bool is_idle;  // No current enters the subtree, so its vectors are zero.
  };

  void compute(const Factor& factor, Node node, std::span<const double> currents);

  std::vector<Carried> nodes_;
  std::vector<Node> pending_;
};

}  // namespace wyedelta
