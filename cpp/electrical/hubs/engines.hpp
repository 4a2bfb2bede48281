// The engines of method="hubs". What the oracle declines is certified as by the local engines.
#pragma once

#include <map>

#include "electrical/hubs/oracle.hpp"
#include "electrical/local/energy.hpp"
#include "electrical/local/engine.hpp"

namespace wyedelta::hubs {

// The oracle hears of each change first, and passes it to the solver.
template <class Base>
class WithHubs : public Base {
 public:
  template <class... Arguments>
  WithHubs(std::uint64_t seed, Arguments&&... arguments)
      : Base(std::forward<Arguments>(arguments)...), oracle_(this->solver_, this->eps_, seed) {}

  Oracle& oracle() { return oracle_; }

 protected:
  void rebuild() override {
    oracle_.drop();
    Base::rebuild();
    oracle_.start();
  }
  void on_insert(Slot slot) override {
    oracle_.set(slot, this->conductor(slot));
    Base::on_insert(slot);
  }
  void on_delete(Slot slot, const Edge& old) override {
    oracle_.set(slot, {old.u, old.v, 0});
    Base::on_delete(slot, old);
  }
  void on_set_weight(Slot slot, double old_weight) override {
    oracle_.set(slot, this->conductor(slot));
    Base::on_set_weight(slot, old_weight);
  }
  void on_add_vertex() override {
    oracle_.resize(this->graph().n());
    Base::on_add_vertex();
  }
  void on_remove_vertex() override {
    oracle_.resize(this->graph().n());
    Base::on_remove_vertex();
  }

  Oracle oracle_;
};

// Bounds, matrices and the resistances of all edges stay those of the local method.
class ResistanceEngine : public WithHubs<local::ResistanceEngine> {
 public:
  ResistanceEngine(DynamicGraph&& graph, bool resistive, double eps, std::uint64_t seed)
      : WithHubs(seed, std::move(graph), resistive, eps, seed) {}

 private:
  double answer(Vertex s, Vertex t) override;
  void answer_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                   std::span<double> answers) override {
    Engine::answer_many(sources, targets, answers);
  }
};

// Only the energy of a demand on few vertices comes from the hubs.
class PotentialEngine : public WithHubs<local::PotentialEngine> {
 public:
  PotentialEngine(DynamicGraph&& graph, bool resistive, double eps, std::uint64_t seed)
      : WithHubs(seed, std::move(graph), resistive, eps) {}

  void set_demand(std::span<const Vertex> vertices, std::span<const double> currents) override;
  double energy() override;

 private:
  void on_remove_vertex() override;
  bool suits_hubs();

  std::map<Vertex, double> vertex_to_current_;  // without zeros
};

}  // namespace wyedelta::hubs
