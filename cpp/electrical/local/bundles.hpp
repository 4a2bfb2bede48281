// The links of a vertex with the parallel ones added up, where there are many of those.
//
// Invariant: a vertex has a star once an update has met many parallel edges at it. From then on its
// star has one link for each neighbour that current can reach.
#pragma once

#include <optional>
#include <unordered_map>

#include "electrical/iterative/network.hpp"

namespace wyedelta::local {

class Bundles {
 public:
  // The edge in this slot, between u and v, has changed in both the graph and the network.
  void follow(const DynamicGraph& graph, const iterative::Network& network, Slot slot, Vertex u,
              Vertex v);

  // Their slots mean nothing.
  std::span<const WeightedArc> links(const iterative::Network& network, Vertex v) const {
    if (stars_.empty()) return network.links(v);
    const auto star = stars_.find(v);
    return star == stars_.end() ? network.links(v) : star->second.links;
  }
  // Between u and v, if u has a star.
  std::optional<double> conductance(Vertex u, Vertex v) const;

 private:
  struct Bundle {
    std::size_t place;    // in the links
    double turnover = 0;  // the rounding error of their sum is about 1e-16 of this
    std::unordered_map<Slot, double> slot_to_conductance = {};
  };
  struct Star {
    void set(Slot slot, Vertex to, double conductance);

    std::vector<WeightedArc> links;
    std::unordered_map<Vertex, Bundle> bundles;
  };

  std::unordered_map<Vertex, Star> stars_;
};

}  // namespace wyedelta::local
