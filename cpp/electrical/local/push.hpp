// Bounds on a resistance from the surroundings of its two vertices.
//
// A push moves a vertex's residual current r to its neighbours by raising its potential, which adds
// about r²/degree to the lower bound 2bᵀx - xᵀLx. The residual spreads and thins out, until sending
// it along the routing forest costs little energy. That energy is the distance to the upper bound.
#pragma once

#include <optional>
#include <vector>

#include "electrical/iterative/routing_forest.hpp"
#include "electrical/local/bundles.hpp"

namespace wyedelta::local {

using iterative::Bounds;
using iterative::Network;
using iterative::RoutingForest;

// One thread's scratch space. The vertices that a query reaches get consecutive places, so that its
// sweeps run over short, dense arrays.
class Pusher {
 public:
  // Bounds within a relative `gap`, or nothing if they would cost a good part of a global solve.
  std::optional<Bounds> bounds(const Network& network, const Bundles& bundles,
                               const RoutingForest& forest, Vertex s, Vertex t, double gap);

  std::int64_t total_work = 0;  // arcs and places visited

 private:
  using Place = std::int32_t;
  struct Survey {
    double largest_gain, first_hop_energy;
  };
  struct TreeVertex {
    double flow;
    Place parent;
    std::int32_t children;  // whose flow has yet to arrive
  };

  std::optional<Bounds> close_gap(double gap);
  Place place_of(Vertex v, Place& count);
  void look_up_new_vertices();
  Survey survey() const;
  void push_above(double threshold);
  double route();

  const Network* network_ = nullptr;
  const Bundles* bundles_ = nullptr;
  const RoutingForest* forest_ = nullptr;
  std::vector<Place> vertex_to_place_;  // 0 for a vertex without one, and so between queries
  // By place. Place 0 stands above the roots, and has no vertex.
  std::vector<Vertex> vertices_, parents_;
  std::vector<double> residuals_, inverse_degrees_, hop_resistances_;
  std::vector<TreeVertex> tree_;
  std::vector<Place> chosen_;
  Place count_ = 0, looked_up_ = 0;
  double energy_ = 0, moved_ = 0;
  std::int64_t work_ = 0;
};

}  // namespace wyedelta::local
