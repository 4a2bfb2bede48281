// The resistance across every edge of a changing simple network, roughly, and from above.
//
// Each vertex has 32 random potentials y, made with covariance L⁺. Let x be the potentials of a
// unit current b when all but its two ends are grounded, and r = b - Lx the current left over. Then
// R = bᵀx + rᵀL⁺r: a *near* part that the degrees give exactly, and a *far* part E (rᵀy)².
//
// Invariant: the covariance of y is at least (1 - drift) L⁺. Raising a conductance lowers L⁺, and
// needs nothing. Lowering one by δ adds γ(x + L⁺r)(x + L⁺r)ᵀ to L⁺, where γ ≤ δ/(1 + δbᵀx). The
// part x is added to y with a fresh random factor, from a region that grows until little is left
// over. The part r adds γzzᵀ, with z = rᵀy, to a 32×32 matrix whose largest eigenvalue estimates
// the drift. Scattered losses spread over its directions, while those in one cut add up in one.
#pragma once

#include <vector>

#include "electrical/iterative/lanes.hpp"
#include "electrical/leverage/region.hpp"
#include "support/random.hpp"

namespace wyedelta::leverage {

class Sketch {
 public:
  struct Resistance {
    double near, far;
  };

  // The same seed gives each pair the same random current, so estimates move only with the network.
  Sketch(const DynamicGraph& network, std::uint64_t seed);

  Resistance across(Slot slot) const;
  double degree(Vertex v) const { return vertices_[v].degree; }
  // Whether the potentials say anything about an edge between these two.
  bool relates(Vertex u, Vertex v) const {
    return vertices_[u].piece != kNone && vertices_[u].piece == vertices_[v].piece;
  }
  // Whether the drift has passed its limit. Estimates may then be too low.
  bool has_drifted() const { return drifted_; }

  void resize();  // to the network's vertices
  // The conductance between u and v has just changed. Returns the vertices at which resistances
  // may have moved by more than a few percent since they were last returned.
  std::span<const Vertex> follow(Vertex u, Vertex v, double change);

 private:
  static constexpr int kSize = 32;
  using Row = iterative::Lanes<kSize>;
  struct VertexState {
    double degree = 0, reviewed_degree = 0;
    double owed = 0;       // variance that is not yet in the potentials
    Vertex piece = kNone;  // its component at the start, unless it may have left that
  };
  // The potentials (at_u, -at_v) of a unit current between two vertices, with the others grounded.
  struct Ends {
    double at_u, at_v;
  };

  static double square(const Row& row);
  void solve(std::uint64_t seed);
  void recount(Vertex v);
  Ends ends(Vertex u, Vertex v, double conductance) const;
  Row leftover(Vertex u, Vertex v, const Ends& x) const;
  void absorb_loss(Vertex u, Vertex v, double loss);
  void absorb_in_region(Vertex u, Vertex v, double loss);
  void add_drift(const Row& z);
  Row noise(double variance);
  void lift(Vertex v, const Row& rise);

  const DynamicGraph& network_;
  std::vector<VertexState> vertices_;
  std::vector<Row> potentials_, currents_;  // y and Ly
  std::vector<Row> headroom_;               // the inverse of: the limit, minus the drift's matrix
  bool drifted_ = false;
  Region region_;
  Random random_;
  std::vector<Vertex> moved_;
};

}  // namespace wyedelta::leverage
