// Exact potentials under changing edges and demands.
//
// With y the forward-substituted demand and z that of a unit current from s to t, the potential
// difference is Σ z_j y_j / d_j, over two root paths. What y leaves at a component's zero pivot is
// that component's net demand.
//
// Refusals: "unbalanced" {vertex, net demand}, "disconnected" {s, t}, "singular" {vertex}.
#pragma once

#include "electrical/exact/engine.hpp"
#include "electrical/factor/substitution.hpp"

namespace wyedelta {

class SeparatorSolver : public SeparatorEngine {
 public:
  SeparatorSolver(DynamicGraph&& graph, const Factor::Options& options, std::vector<Vertex> order,
                  std::vector<double> demand)
      : SeparatorEngine(std::move(graph), options, std::move(order)), demand_(std::move(demand)) {}

  void set_demand(std::span<const Vertex> vertices, std::span<const double> currents);
  std::vector<double> solve();  // with mean 0 in each component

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
  Substitution substitution_;
  PassMemory from_s_, from_t_;
};

}  // namespace wyedelta
