// The exact minimum cut from a contraction, a sparse certificate and a cactus (Goranci, chapter 5).
//
// Invariant: no cut is lighter than value_. A cut lighter than threshold_ divides no node of small_
// and has the same capacity there, and any other cut of small_ has at least threshold_. Every cut
// of cactus_ has capacity value_. So value_ is the minimum while the cactus has a cut left.
//
// When it has none, a partial rebuild finds the next value and cactus on small_ alone. If that
// value has reached the threshold, a full rebuild contracts the network anew for 3/2 of it. Single
// vertices are cuts like any other here, so that one test also covers the growth of the degrees.
#pragma once

#include <optional>

#include "cuts/mincut/live_cactus.hpp"
#include "cuts/mincut/tracker.hpp"
#include "cuts/mincut/witnesses.hpp"

namespace wyedelta::mincut {

class Contraction final : public Tracker {
 public:
  Contraction(Network&& network, Units limit);

  const Network& network() override { return network_; }
  void add(Vertex u, Vertex v, Units change) override;
  Vertex add_vertex() override;
  // The value has fallen to 0 by then, and nothing is known of the other cuts.
  bool remove_vertex(Vertex) override { return false; }
  Units settle(Units floor) override;
  const std::vector<Vertex>& side() override;
  Cactus cactus() override;
  void prefer(std::span<const Vertex> side) override { witnesses_.offer(network_, side); }

 private:
  void follow_increase(Vertex u, Vertex v, Units rise);
  void follow_decrease(Vertex u, Vertex v, Units fall);
  void forget_cuts();
  bool is_attained() const;
  bool find_components();
  void rebuild();
  void rebuild_fully();
  bool rebuild_partly();
  Network contract(const Network& network);

  Network network_;  // its keys are all equal, except during a flow
  LocalFlow flow_{network_};
  Witnesses witnesses_;
  Units limit_, value_ = 0, threshold_ = 0;
  std::size_t settled_work_ = 0;  // what the flows had cost by the last settle()
  std::optional<Network> small_;
  std::vector<Vertex> vertex_to_small_;
  std::optional<LiveCactus> cactus_;
  bool has_every_cut_ = false;  // whether the cactus does: a decrease can add minimum cuts
  // Stands in for the cactus while the value is 0. Each set is a union of components.
  std::optional<DisjointSets> components_;
};

}  // namespace wyedelta::mincut
