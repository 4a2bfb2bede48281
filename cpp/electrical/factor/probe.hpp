// Reading effective resistances from a settled factorisation.
//
// R(s, t) = Σ y_j² / d_j, where y is the forward substitution of a unit current from s to t. It is
// non-zero only on the root paths of s and t. If s and t are in different components, the current
// is stranded at a zero pivot.
#pragma once

#include "electrical/factor/factor.hpp"

namespace wyedelta {

// One thread's scratch space.
class Probe {
 public:
  // The unit current from s to t, taken up to a common ancestor.
  Pass send(const Factor& factor, Vertex s, Vertex t, Node stop = kTop);
  // Takes it as far as the shared top, and leaves the rest to a pass batch.
  void enqueue(const Factor& factor, Vertex s, Vertex t, PassBatch& pass_batch, double& answer);

 private:
  Pass climb(const Factor& factor, Vertex v, double current, Node stop);

  PassMemory from_s_, from_t_;
};

// The node at which the root paths of two nodes meet. Prefetches the panels on the way.
Node meeting_node(const Panels& panels, Node a, Node b);

// The resistance that a pass has measured on reaching the top.
double resistance_of(const Factor& factor, const Pass& pass);

}  // namespace wyedelta
