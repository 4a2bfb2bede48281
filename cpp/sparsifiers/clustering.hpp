// A low-diameter decomposition of a whole graph. The kept edges are the trees of the clusters.
#pragma once

#include "sparsifiers/clusters.hpp"

namespace wyedelta::sparsifiers {

class Clustering : public Sparsifier {
 public:
  Clustering(const DynamicGraph& graph, KeptEdges& kept, double beta, std::uint64_t seed,
             const History& history = {});

  void insert(Slot slot) override;
  void erase(Slot slot) override;
  void reweight(Slot, double) override {}
  void resize() override;
  void toggle(Vertex v) override { moved.add(v); }
  double cost_of_update() const override { return 64; }
  void save(History& history) const override { clusters_.save(history); }

  const Shifts& shifts() const { return clusters_.tree.shifts(); }
  Vertex centre(Vertex v) const { return clusters_.tree.centre(v); }
  // The most hops from a centre to a vertex of its cluster, within the cluster.
  std::int32_t radius() const;

  DirtySet moved;  // the vertices whose centre may have changed, at first all

 private:
  void add(Slot slot);
  void repair();

  const DynamicGraph& graph_;
  KeptEdges& kept_;
  std::uint64_t seed_;
  Clusters clusters_;  // node v is vertex v
  std::vector<LinkId> slot_to_link_;
};

}  // namespace wyedelta::sparsifiers
