// The engines of method="iterative": resistances, and potentials for a demand.
#pragma once

#include "electrical/factor/potentials.hpp"
#include "electrical/iterative/solver.hpp"
#include "structure/engine.hpp"

namespace wyedelta::iterative {

// Keeps a Solver in step with the graph. Weights are resistances if `resistive`, else conductances.
class SolverEngine : public Engine {
 public:
  SolverEngine(DynamicGraph&& graph, bool resistive)
      : Engine(std::move(graph)), resistive_(resistive) {}

  double work() const { return solver_.work; }

 protected:
  void rebuild() override;
  void on_insert(Slot slot) override { solver_.set(slot, conductor(slot)); }
  void on_delete(Slot slot, const Edge& old) override { solver_.set(slot, {old.u, old.v, 0}); }
  void on_set_weight(Slot slot, double) override { solver_.set(slot, conductor(slot)); }
  void on_add_vertex() override { solver_.resize(graph().n()); }
  void on_remove_vertex() override { solver_.resize(graph().n()); }

  WeightedEdge conductor(Slot slot) const;

  Solver solver_;

 private:
  bool resistive_;
};

// Resistances within a relative error `eps`; 0 asks for full precision.
class ResistanceEngine : public SolverEngine {
 public:
  ResistanceEngine(DynamicGraph&& graph, bool resistive, double eps, std::uint64_t seed);

  virtual Bounds bounds(Vertex s, Vertex t) { return solver_.resistance(s, t, gap_); }
  std::vector<double> edge_resistances();                        // in order of id
  std::vector<double> matrix(std::span<const Vertex> vertices);  // row by row

 protected:
  double answer(Vertex s, Vertex t) override { return bounds(s, t).middle(); }
  void answer_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                   std::span<double> answers) override {
    certify_many(sources, targets, answers);
  }
  virtual void certify_many(std::span<const Vertex> sources, std::span<const Vertex> targets,
                            std::span<double> answers);

  const double eps_, gap_;

 private:
  void fill_by_columns(std::span<const Vertex> vertices, std::span<double> table);

  std::uint64_t seed_;
};

// Potentials within `eps` in the energy norm; 0 asks for full precision. Each solve starts from the
// last, but for those of a block.
class PotentialEngine : public SolverEngine, public Potentials {
 public:
  PotentialEngine(DynamicGraph&& graph, bool resistive, double eps, bool grounded = false);

  void set_demand(std::span<const Vertex> vertices, std::span<const double> currents) override;
  std::vector<double> solve() override;
  double energy() override;
  std::shared_ptr<double[]> solve_block(const Columns& currents, bool linear,
                                        std::shared_ptr<double[]> room) override;
  std::vector<double> inverse_block(std::span<const Vertex> vertices) override {
    return inverse_block_by_solves(graph().n(), vertices);
  }

 protected:
  void rebuild() override;
  void on_add_vertex() override;
  void on_remove_vertex() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge& old) override;
  void on_set_weight(Slot slot, double old_weight) override;
  // Throws Refusal{"disconnected", {s, t}} for vertices of different components.
  double answer(Vertex s, Vertex t) override;
  virtual double difference(Vertex s, Vertex t);
  virtual void find_potentials(std::span<double> potentials);  // which holds the last ones

  // The demand in the components where it adds up to 0, and 0 in the others.
  std::span<const double> balanced() {
    sort_out_demand();
    return balanced_;
  }

  const double gap_;

 private:
  void sort_out_demand();
  void feed_ground(std::span<double> currents) const;
  void centre(std::span<double> values) const;
  void level(std::span<const double> currents, std::span<double> potentials) const;
  void check_balance(Vertex v) const;
  const std::vector<double>& potentials();
  void outdate() { sorted_out_ = solved_ = false; }

  bool grounded_;
  bool sorted_out_ = false, solved_ = false;
  std::vector<double> demand_, balanced_, potentials_;
  std::vector<Vertex> vertex_to_root_;
  std::vector<double> root_to_surplus_;  // 0 where the demand balances
};

}  // namespace wyedelta::iterative
