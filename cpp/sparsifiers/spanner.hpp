// A spanner of a graph with lengths: the union of one spanner per class of lengths.
//
// Clusters of radius below k give detours of 2k - 1 edges. A class of one exact length may spend
// all of the stretch on hops. A class that spans a ratio r needs (2k - 1) r <= stretch.
#pragma once

#include <memory>

#include "sparsifiers/clusters.hpp"
#include "sparsifiers/spanner_rule.hpp"

namespace wyedelta::sparsifiers {

class Spanner : public Sparsifier {
 public:
  struct Options {
    double stretch;
    std::uint64_t seed;
    std::vector<double> exact_lengths = {0, 1};  // each has a class of its own, and 0 must
    Vertex planned_vertices = 16;                // doubled, with a rebuild, as the graph grows
  };
  struct Plan {
    std::int32_t exact_k, ranged_k;
    double ratio;
  };

  Spanner(const DynamicGraph& graph, KeptEdges& kept, Options options, const History& history = {});

  void insert(Slot slot) override;
  void erase(Slot slot) override;
  void reweight(Slot slot, double old_weight) override;
  void resize() override;
  void save(History& history) const override;

  const Plan& plan() const { return plan_; }

 private:
  struct Class {
    bool ranged;
    std::int64_t index;
    bool operator==(const Class&) const = default;
  };
  // All classes with the same k share one clustering, in which a vertex has a node per class.
  struct Part {
    struct ClassNode {
      std::int64_t index;
      Node next;
    };
    Part(const DynamicGraph& graph, const Shifts& shifts, std::int64_t name)
        : clusters(graph, shifts, {.per_node = 1}, name), rule(clusters.tree) {}
    Node node_of(Vertex v, std::int64_t index);

    Clusters clusters;
    SpannerRule rule;
    std::vector<Node> vertex_to_first_node;
    std::vector<ClassNode> class_nodes;
    std::vector<std::int8_t> link_to_keepers;
  };
  struct Home {
    LinkId link = kNone;
    bool ranged = false;
  };

  double scale() const;
  Class class_of(double length) const;
  void build(const History& history);
  Part* add(Slot slot);
  void repair(Part& part);
  static void count_keepers(Part& part);

  const DynamicGraph& graph_;
  KeptEdges& kept_;
  Options options_;
  double scale_;
  Plan plan_;
  std::unique_ptr<Part> parts_[2];  // for exact and ranged classes; none where k = 1 keeps all
  std::vector<Home> slot_to_home_;
};

}  // namespace wyedelta::sparsifiers
