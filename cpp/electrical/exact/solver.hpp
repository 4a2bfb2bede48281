// Exact potentials under changing edges and demands.
//
// With y the forward-substituted demand and z that of a unit current from s to t, the potential
// difference is Σ z_j y_j / d_j, over two root paths. What y leaves at a component's zero pivot is
// that component's net demand.
#pragma once

#include "electrical/exact/carried_demand.hpp"
#include "electrical/exact/engine.hpp"
#include "electrical/factor/potentials.hpp"

namespace wyedelta {

class SeparatorSolver : public SeparatorEngine, public Potentials {
 public:
  SeparatorSolver(DynamicGraph&& graph, const Factor::Options& options, std::vector<Vertex> order,
                  std::vector<double> demand)
      : SeparatorEngine(std::move(graph), options, std::move(order)), demand_(std::move(demand)) {}

  void set_demand(std::span<const Vertex> vertices, std::span<const double> currents) override;
  std::vector<double> solve() override;
  double energy() override;
  std::vector<Vertex> elimination_order() override { return order(); }
  Factor* exact_factor() override { return &*factor_; }
  std::shared_ptr<double[]> solve_block(const Columns& currents, bool linear,
                                        std::shared_ptr<double[]> room) override;
  std::vector<double> inverse_block(std::span<const Vertex> vertices) override;

 protected:
  void rebuild() override;
  void on_remove_vertex() override;
  double answer(Vertex s, Vertex t) override;

 private:
  struct Component {
    Point ground = kNone;
    double net = 0, magnitude = 0;
  };

  void refresh_above(Vertex v);
  Component component_of(Vertex v);
  Point balanced_ground(Vertex v);
  template <class Visit>
  void climb(Node node, Node stop, Pass& pass, Visit&& visit);

  std::vector<double> demand_;
  CarriedDemand carried_;
  std::vector<double> row_sums_;  // of the grounded inverse
  std::int64_t row_sums_version_ = -1;
  PassMemory from_s_, from_t_;
};

}  // namespace wyedelta
