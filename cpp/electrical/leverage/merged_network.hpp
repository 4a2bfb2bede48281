// A multigraph's edges as a simple network: one pair for all the members that join two vertices.
//
// Invariant: a pair's conductance is the sum of its members', in multiples of `unit`, and its
// carrier is one of them. When the network was made, conductances within kWindow of the unit held
// each of its components together, so one set of potentials resolves it. It is a subgraph, so its
// resistances bound the graph's from above.
#pragma once

#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::leverage {

class MergedNetwork {
 public:
  static constexpr double kWindow = 1e5;

  MergedNetwork(const DynamicGraph& graph, bool resistive);

  const DynamicGraph& pairs() const { return pairs_; }
  Slot pair_of(Slot slot) const {  // kNone for an edge that is not a member
    return slot < std::ssize(members_) ? members_[slot].pair : kNone;
  }
  Slot carrier(Slot pair) const { return sums_[pair].carrier; }
  bool is_single(Slot pair) const { return sums_[pair].members == 1; }

  // Whether current can flow in an edge of the graph, and whether its conductance suits a member.
  bool conducts(Slot slot) const;
  bool fits(Slot slot) const;
  // The weight, in the graph's meaning, of a conductance in units.
  double weight_of(double conductance) const;

  void resize();  // to the graph's vertices
  // Makes an edge a member at its present weight, or no member. Returns the change of conductance.
  double admit(Slot slot);
  double release(Slot slot);

 private:
  struct Member {
    Slot pair = kNone;
    double conductance = 0;
  };
  struct Sum {
    Slot carrier;
    std::int32_t members;
    double turnover;  // The rounding error of the pair's conductance is about 1e-16 of this.
  };

  double conductance(Slot slot) const;
  double typical_conductance(std::vector<Slot> slots) const;
  void shift(Slot pair, double change);

  const DynamicGraph& graph_;
  bool resistive_;
  double unit_ = 1;
  DynamicGraph pairs_;
  std::vector<Member> members_;  // by the graph's slots
  std::vector<Sum> sums_;        // by pair
};

}  // namespace wyedelta::leverage
