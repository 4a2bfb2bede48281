// What the minimum-cut engines share: real capacities in fixed point, and the questions.
//
// Invariant: the tracker holds the subclass's edges, each rounded up to whole units and capped at
// kMostUnits. A value is reported only if it is below that cap, and either nothing was rounded or
// it is at least 2^58 units. Otherwise the unit is chosen anew.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "cuts/mincut/tracker.hpp"
#include "structure/engine.hpp"

namespace wyedelta::mincut {

enum class Method { kFlows, kContraction };

class CutEngine : public Engine {
 public:
  std::vector<Vertex> side();
  // The edges that leave side().
  virtual std::vector<WeightedEdge> cut_edges();
  Cactus cactus();  // A deleted vertex is in node kNone.
  // Makes side() return these distinct vertices, if they are a side of a minimum cut.
  void prefer(std::span<const Vertex> side);

 protected:
  using EdgeVisitor = std::function<void(const WeightedEdge&)>;

  CutEngine(DynamicGraph&& graph, Method method, double limit)
      : Engine(std::move(graph)), limit_(limit), method_(method) {}

  virtual void for_each_edge(const EdgeVisitor& visit) const = 0;

  void rebuild() override;
  void on_add_vertex() override { on_restore_vertex(graph().n() - 1); }
  void on_remove_vertex() override { on_delete_vertex(graph().n()); }
  void on_delete_vertex(Vertex v) override;
  void on_restore_vertex(Vertex v) override;
  void on_settle() override { value(); }
  double answer_whole() override { return value(); }

  void change(Vertex u, Vertex v, double old_weight, double weight);
  // The lesser of the minimum cut and the limit.
  double value();
  // Whether value() is the limit. This is much less work while it is not.
  bool reaches_limit();
  std::vector<bool> side_mask();
  std::int64_t link_count() { return tracker_->network().links.m(); }

  const double limit_;

 private:
  Units to_units(double weight);
  double least_degree() const;
  Network make_network();
  void load(double typical_value, int bits);

  const Method method_;
  std::unique_ptr<Tracker> tracker_;  // or none, until value() makes it anew
  // The tracker numbers the vertices that are present, and calls them nodes here.
  std::vector<Vertex> vertex_to_node_, node_to_vertex_;
  int exponent_ = 0;  // a unit is 2^exponent_
  bool rounded_ = false;
  // The last weight converted and the last value found, which the next ones often equal.
  double last_weight_ = 0, last_value_ = 0;
  Units last_weight_units_ = 0, last_value_units_ = 0;
  Units limit_units_ = 0;
};

// The minimum cut of the engine's own graph, under every kind of update.
class DynamicCutEngine final : public CutEngine {
 public:
  DynamicCutEngine(DynamicGraph&& graph, Method method);
  std::vector<WeightedEdge> cut_edges() override;

 private:
  void for_each_edge(const EdgeVisitor& visit) const override;
  void on_insert(Slot slot) override { on_set_weight(slot, 0); }
  void on_delete(Slot, const Edge& old) override { change(old.u, old.v, old.weight, 0); }
  void on_set_weight(Slot slot, double old_weight) override;
  void look_ahead(const Batch& batch, std::size_t position) override;
};

}  // namespace wyedelta::mincut
