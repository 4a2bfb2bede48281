// What the exact electrical structures share: an engine whose hooks keep a Factor current.
#pragma once

#include <algorithm>
#include <utility>

#include "electrical/factor/factor.hpp"
#include "structure/engine.hpp"

namespace wyedelta {

class SeparatorEngine : public Engine {
 public:
  // `order` is an elimination order to start from, or empty.
  SeparatorEngine(DynamicGraph&& graph, const Factor::Options& options, std::vector<Vertex> order)
      : Engine(std::move(graph)), options_(options), first_order_(std::move(order)) {}

  std::vector<Vertex> order() { return factor_->tree().order(); }
  Factor& factor() { return *factor_; }

 protected:
  void rebuild() override { build({&kGround, options_.grounded}); }
  void build(std::span<const Vertex> pinned) {
    factor_.reset();
    std::vector<Vertex> order = std::exchange(first_order_, {}),
                        sorted(pinned.begin(), pinned.end());
    std::ranges::sort(sorted);
    std::erase_if(order, [&](Vertex v) { return std::ranges::binary_search(sorted, v); });
    factor_.emplace(graph(), options_, pinned, order);
  }

  virtual void change(const Edge& edge, std::optional<double> old_weight,
                      std::optional<double> weight) {
    factor_->change(edge.u, edge.v, old_weight, weight);
  }
  void on_insert(Slot slot) final { change(graph().edge(slot), {}, graph().edge(slot).weight); }
  void on_delete(Slot, const Edge& old) final { change(old, old.weight, {}); }
  void on_set_weight(Slot slot, double old_weight) final {
    change(graph().edge(slot), old_weight, graph().edge(slot).weight);
  }
  void on_add_vertex() override { factor_->add_vertex(); }
  void on_remove_vertex() override {}

  std::optional<Factor> factor_;

 private:
  Factor::Options options_;
  std::vector<Vertex> first_order_;
};

}  // namespace wyedelta
