// What the exact electrical structures share: an engine whose hooks keep a Factor current.
#pragma once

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
  void build(std::span<const Vertex> pinned);

  virtual void on_change() {}  // Some edges have changed.
  void on_insert(Slot slot) final { change(graph().edge(slot), {}, graph().edge(slot).weight); }
  void on_delete(Slot, const Edge& old) final { change(old, old.weight, {}); }
  void on_set_weight(Slot slot, double old_weight) final {
    change(graph().edge(slot), old_weight, graph().edge(slot).weight);
  }
  void on_set_weights(std::span<const Slot> slots, std::span<const double> old_weights) final;
  void catch_up(bool weights_only) final;
  void look_ahead(const Batch& batch, std::size_t position) override;
  void on_add_vertex() override { factor_->add_vertex(); }
  void on_remove_vertex() override {}

  std::optional<Factor> factor_;

 private:
  double work_limit();
  void change(const Edge& edge, std::optional<double> old_weight, std::optional<double> weight);

  Factor::Options options_;
  std::vector<Vertex> first_order_;
  std::size_t run_length_ = 0, run_done_ = 0;  // of the updates that look_ahead has seen
  bool in_batch_ = false;                      // whether it has seen the next one
  bool refactors_at_once_ = true;              // until new weights go unused
};

}  // namespace wyedelta
