// The exact Schur complement onto terminals. They are pinned at the top of the separator tree, an
// update marks its root path, and asking recomputes the marked nodes from their children.
//
// With signed weights the top also holds vertices whose pivots have cancelled. Those are eliminated
// last, with pivoting, and Refusal "no_schur_complement" {vertex} says that this failed.
#pragma once

#include "electrical/exact/engine.hpp"
#include "electrical/sampled/elimination.hpp"

namespace wyedelta {

class SeparatorSchur : public SeparatorEngine {
 public:
  SeparatorSchur(DynamicGraph&& graph, const Factor::Options& options, std::vector<Vertex> order,
                 std::vector<Vertex> terminals)
      : SeparatorEngine(std::move(graph), options, std::move(order)),
        terminals_(std::move(terminals)) {}

  void add_terminal(Vertex v);
  // Keeps the first `count` terminals. A vertex cannot be unpinned, so this builds anew.
  void keep_terminals(std::size_t count);
  std::vector<Vertex> terminals() { return terminals_; }
  // Ends are positions in terminals(). Edges may be parallel.
  std::vector<WeightedEdge> reduced();
  // The currents into the terminals that stand for these currents into each vertex.
  std::vector<double> fold(std::span<const double> currents);
  // All potentials, given those of the terminals and the currents into the other vertices. Those in
  // a component without a terminal are NaN.
  std::vector<double> extend(std::span<const double> potentials, std::span<const double> currents);

 protected:
  void rebuild() override;
  void on_remove_vertex() override;
  void on_settle() override;

 private:
  // The rows of the top, after a refresh.
  struct Rows {
    std::vector<int> of_terminals, others;  // the others share a component with a terminal
    std::vector<double> inverse;            // of the Laplacian's block on the others
  };

  Rows rows();
  std::vector<double> carry_up(std::span<const double> currents, std::vector<double>& block);
  double conductance(int row, int other_row) const;
  std::vector<double> potentials_of_others(const Rows& rows, std::span<const double> currents);

  std::vector<Vertex> terminals_;
  bool lost_terminal_ = false;
};

}  // namespace wyedelta
