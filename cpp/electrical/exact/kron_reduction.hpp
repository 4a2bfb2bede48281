// The exact Schur complement of a network that does not change.
//
// Each component of the graph without its terminals becomes a clique on the terminals beside it.
// That gives the size of the result before any work, and lets the components be eliminated in
// parts, so that many terminals cost no dense matrix unless the result is dense.
//
// Its refusals are those of SeparatorSchur.
#pragma once

#include <memory>

#include "electrical/exact/schur.hpp"
#include "electrical/exact/terminal_network.hpp"
#include "graph/adjacency.hpp"

namespace wyedelta {

class KronReduction {
 public:
  // Conductances may be negative. The terminals must be distinct. `budget` is in bytes.
  KronReduction(Vertex n, std::span<const WeightedEdge> edges, std::vector<Vertex> terminals,
                double budget);
  KronReduction(const KronReduction&) = delete;

  // Ends are positions among the terminals. Edges may be parallel.
  std::vector<WeightedEdge> edges();
  TerminalNetwork reduced() { return tidy_network(terminals_.size(), edges()); }
  // As for SeparatorSchur, but a component without a terminal has NaN for potentials.
  std::vector<double> fold(std::span<const double> currents);
  std::vector<double> extend(std::span<const double> potentials, std::span<const double> currents);

 private:
  // Whole components. Its engine numbers the terminals first and the interior after them.
  struct Part {
    std::vector<Vertex> positions;  // of its terminals in terminals_
    std::vector<Vertex> interior;
    std::unique_ptr<SeparatorSchur> engine;
  };

  double gather_parts(const WeightedAdjacency& adjacency,
                      std::span<const Vertex> vertex_to_position);
  std::vector<double> local_currents(const Part& part, std::span<const double> currents) const;

  Vertex n_;
  std::vector<Vertex> terminals_;
  std::vector<WeightedEdge> between_terminals_;  // by position
  std::vector<Part> parts_;
};

}  // namespace wyedelta
