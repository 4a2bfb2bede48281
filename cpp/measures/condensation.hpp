// A network without its vertices of low degree, for work that takes only a few solves.
//
// The factor is made for updates, and its order and layout cost as much as a hundred solves. Here
// each round eliminates an independent set of low degree, in one pass over the arcs, for as long as
// there are many. The Schur complement that is left, the core, goes to a solver. Pivots
// are sums of conductances, so nothing is subtracted.
#pragma once

#include <vector>

#include "graph/edges.hpp"

namespace wyedelta {

class Condensation {
 public:
  // Conductances are 0 or within this factor of 1. Those of the core are at least its inverse
  // square, which is then far below rounding.
  static constexpr double kWidest = 1e50;

  // `ground`, unless kNone, stays in the core.
  Condensation(Vertex n, const EdgeColumns& edges, Vertex ground);

  Vertex n() const { return n_; }
  const std::vector<Vertex>& core_vertices() const { return core_vertices_; }  // ascending
  const std::vector<WeightedEdge>& core_edges() const { return core_edges_; }  // by place in those
  // The logarithm of the product of the pivots that are not 0.
  double log_pivots() const;

  // A block has a row of `sides` numbers for each vertex. This moves its currents to the core.
  void fold(double* block, std::size_t sides) const;
  // Given a folded block with potentials in the core's rows, finds all others. The last vertex of a
  // component that has none in the core gets 0.
  void extend(double* block, std::size_t sides) const;

 private:
  struct Level;
  struct Column {
    Vertex vertex;
    std::int32_t count;
    double inverse_pivot;
  };
  // What one round eliminated: each column's neighbours, and their shares of its current.
  struct Round {
    std::vector<Column> columns;
    std::vector<Vertex> neighbours;
    std::vector<double> shares;
  };

  void record(const Level& level, std::span<const Vertex> chosen,
              std::span<const double> inverse_pivots);

  Vertex n_;
  std::vector<Round> rounds_;
  std::vector<Vertex> core_vertices_;
  std::vector<WeightedEdge> core_edges_;
};

}  // namespace wyedelta
