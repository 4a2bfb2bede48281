// The engines of method="walks". Each keeps the whole graph as the iterative method does, which
// decides connectivity, and answers from the graph that the walks add up to.
#pragma once

#include "electrical/iterative/engines.hpp"
#include "electrical/local/bundles.hpp"
#include "electrical/walks/projection.hpp"
#include "electrical/walks/rounds.hpp"

namespace wyedelta::walks {

template <class Base>
class WithWalks : public Base {
 public:
  template <class... Arguments>
  WithWalks(Rounds&& rounds, Arguments&&... arguments)
      : Base(std::forward<Arguments>(arguments)...), rounds_(std::move(rounds)) {}

  Rounds::State state() { return rounds_.state(this->solver_); }
  // The graph on all terminals, auxiliary ones included. A short circuit has infinite conductance.
  std::vector<WeightedEdge> sampled_edges() {
    Complement& complement = rounds_.connected_with(this->solver_);
    std::vector<WeightedEdge> edges = complement.sampled().edges();
    std::erase_if(edges, [](const WeightedEdge& edge) { return edge.weight == 0; });
    for (auto& [u, v, c] : edges) {
      u = complement.terminals()[u];
      v = complement.terminals()[v];
    }
    return edges;
  }

 protected:
  void rebuild() override {
    Base::rebuild();
    bundles_ = {};
    rounds_.end();
    rounds_.forget_from(this->graph().n());
    rounds_.with(this->solver_);
  }
  void on_insert(Slot slot) override {
    Base::on_insert(slot);
    note_change(slot, this->graph().edge(slot));
  }
  void on_delete(Slot slot, const Edge& old) override {
    Base::on_delete(slot, old);
    note_change(slot, old);
  }
  void on_set_weight(Slot slot, double old_weight) override {
    Base::on_set_weight(slot, old_weight);
    note_change(slot, this->graph().edge(slot));
  }
  void on_remove_vertex() override {
    Base::on_remove_vertex();
    rounds_.forget_from(this->graph().n());
  }

  Rounds rounds_;

 private:
  void note_change(Slot slot, const Edge& edge) {
    if (edge.u == edge.v) return;
    const DynamicGraph& graph = this->graph();
    bundles_.follow(graph, this->solver_.network(), slot, edge.u, edge.v);
    if (const auto bundled = bundles_.conductance(edge.u, edge.v)) {
      return rounds_.note_change(edge.u, edge.v, *bundled);
    }
    double total = 0;
    for (Slot i = graph.find(edge.u, edge.v); i != kNone; i = graph.edge(i).next_parallel) {
      total += this->conductor(i).weight;
    }
    rounds_.note_change(edge.u, edge.v, total);
  }

  local::Bundles bundles_;
};

class SchurEngine : public WithWalks<iterative::SolverEngine> {
 public:
  using WithWalks::WithWalks;

  void add_terminal(Vertex v) {
    check_vertex(v);
    rounds_.keep(v);
  }
  void keep_terminals(std::size_t count) { rounds_.keep_first(count); }
  std::vector<Vertex> terminals() { return rounds_.kept(); }
};

// Bounds, matrices and the resistances of all edges stay those of the iterative method.
class ResistanceEngine : public WithWalks<iterative::ResistanceEngine> {
 public:
  using WithWalks::WithWalks;

 private:
  double answer(Vertex s, Vertex t) override;
  void answer_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                   std::span<double> answers) override {
    Engine::answer_many(sources, targets, answers);
  }
};

class PotentialEngine : public WithWalks<iterative::PotentialEngine> {
 public:
  using WithWalks::WithWalks;

  // The demand as projected, by vertex.
  std::vector<double> projected_demand();

 private:
  double difference(Vertex s, Vertex t) override;
  void find_potentials(std::span<double> potentials) override;
  std::vector<double> project(const Complement& complement);
  void solve_on_terminals(Complement& complement);

  Projection projection_;
  std::vector<double> node_potentials_;  // from which the next solve starts, if they are any good
};

}  // namespace wyedelta::walks
