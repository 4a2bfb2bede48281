// The energy bᵀL⁺b of a fixed demand under updates, without a solve for each.
//
// Invariant: while the bounds stand, `flows_` meet the demand and have the energy `upper_`, and
// `levels_` are potentials x with 2bᵀx - xᵀLx = `lower_`. An update moves both by about its own
// edge's share of the energy, so a solve is due only once edges with a share of eps have changed.
#pragma once

#include "electrical/iterative/engines.hpp"

namespace wyedelta::local {

class PotentialEngine : public iterative::PotentialEngine {
 public:
  PotentialEngine(DynamicGraph&& graph, bool resistive, double eps)
      : iterative::PotentialEngine(std::move(graph), resistive, eps), eps_(eps) {}

  void set_demand(std::span<const Vertex> vertices, std::span<const double> currents) override;
  double energy() override;

 protected:
  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge& old) override;
  void on_set_weight(Slot slot, double old_weight) override;
  void on_add_vertex() override;

  const double eps_;

 private:
  void start_bounds(std::vector<double>&& potentials);
  void follow(Slot slot);
  bool reroute(Vertex from, Vertex to, double flow);
  void send_up(Vertex v, double flow);
  void relax(Vertex v);

  bool standing_ = false;
  double lower_ = 0, upper_ = 0, built_ = 0;  // the last is what `upper_` began as
  double negligible_ = 0;                     // a flow that is only rounding
  std::vector<double> currents_, levels_;     // by vertex
  std::vector<double> flows_, conductances_;  // by slot, and from u to v
  std::vector<Vertex> climbs_[2];
};

}  // namespace wyedelta::local
