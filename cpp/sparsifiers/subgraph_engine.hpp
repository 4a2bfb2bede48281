// The engine around a Sparsifier, which also lists the kept edges and what has happened to them.
//
// Invariant: a slot whose kept edge differs from the one last reported is in KeptEdges::touched.
// The kept edges outlive the algorithm, so this holds across rebuilds.
#pragma once

#include <functional>
#include <memory>

#include "sparsifiers/sparsifier.hpp"
#include "structure/engine.hpp"

namespace wyedelta::sparsifiers {

class SubgraphEngine : public Engine {
 public:
  using Factory =
      std::function<std::unique_ptr<Sparsifier>(const DynamicGraph&, KeptEdges&, const History&)>;
  struct Listing {
    std::vector<EdgeId> gone;  // reported earlier, and no longer kept
    std::vector<EdgeId> ids;
    std::vector<Vertex> tails, heads;
    std::vector<double> weights;
  };

  SubgraphEngine(DynamicGraph&& graph, Factory factory, History history, bool resistive = false);

  const KeptEdges& kept() const { return kept_; }
  Sparsifier& algorithm() { return *algorithm_; }

  Listing list_all() const;  // in order of id
  // The edges that may have changed since the last call. The first call lists all.
  Listing take_changes();

 private:
  void list(Slot slot, Listing& listing) const;
  void count_update();

  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge&) override;
  void on_set_weight(Slot slot, double old_weight) override;
  void on_add_vertex() override { algorithm_->resize(); }
  void on_remove_vertex() override { algorithm_->resize(); }
  void on_settle() override;
  double break_even(bool) const override {
    return 128 + (graph().n() + double(graph().m())) / algorithm_->cost_of_update();
  }
  void on_delete_vertex(Vertex v) override { algorithm_->toggle(v); }
  void on_restore_vertex(Vertex v) override { algorithm_->toggle(v); }

  Factory factory_;
  History history_;  // for the first build only
  bool resistive_;
  KeptEdges kept_;
  std::unique_ptr<Sparsifier> algorithm_;
  std::vector<EdgeId> slot_to_reported_;
  std::int64_t run_length_ = 0;  // updates since the last on_settle
};

}  // namespace wyedelta::sparsifiers
