// Fixed potentials and diagonally dominant matrices, as solves in a network with one ground.
//
// Invariant: an inner engine of any method holds that network, edge for edge.
//
// - The edges of a fixed vertex end at the ground instead. Potentials are the inner ones plus a
//   lift, which is the fixed potential there and at all that short circuits join to it, and 0
//   elsewhere. What the lift drives into the other vertices is added to their demand.
// - What a matrix's diagonal has beyond the rest of its row is a conductance to the ground.
// - Positive entries off the diagonal are negative edges, which here add their absolute weight to
//   both diagonal entries. As in Gremban's reduction, each vertex then has a mirror image at the
//   opposite potential, and a negative edge joins each end to the other's image.
//
// Refusals are the inner engine's, and "shorted_potentials" {vertex, vertex}.
#pragma once

#include <functional>
#include <unordered_map>

#include "electrical/factor/potentials.hpp"
#include "electrical/factor/running_sum.hpp"
#include "structure/engine.hpp"

namespace wyedelta {

class GroundedSolver : public Engine, public Potentials {
 public:
  struct Boundary {
    std::vector<Vertex> fixed;
    std::vector<double> potentials;  // of the fixed vertices
    std::vector<double> to_ground;   // conductances by vertex, or none
    bool mirrored = false;
  };
  // Makes a grounded engine that is also a `Potentials`, with an order of elimination or none.
  using MakeInner = std::function<std::unique_ptr<Engine>(DynamicGraph&&, std::vector<Vertex>)>;

  GroundedSolver(DynamicGraph&& graph, bool resistive, Boundary boundary, std::vector<Vertex> order,
                 MakeInner make_inner);

  void set_demand(std::span<const Vertex> vertices, std::span<const double> currents) override;
  std::vector<double> solve() override;
  double energy() override;
  std::vector<Vertex> elimination_order() override;
  std::shared_ptr<double[]> solve_block(const Columns& currents, bool linear,
                                        std::shared_ptr<double[]> room) override;
  std::vector<double> inverse_block(std::span<const Vertex> vertices) override;
  Engine& inner() { return *inner_; }  // while this one is current

 protected:
  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot slot, const Edge& old) override;
  void on_set_weight(Slot slot, double old_weight) override;
  void on_set_weights(std::span<const Slot> slots, std::span<const double> old_weights) override;
  void look_ahead(const Batch&, std::size_t) override { in_batch_ = true; }
  void on_settle() override;
  void catch_up(bool weights_only) override;
  void on_add_vertex() override;
  void on_remove_vertex() override;
  void on_delete_vertex(Vertex v) override;
  void on_restore_vertex(Vertex v) override;
  double answer(Vertex s, Vertex t) override;

 private:
  // The boundary holds for a vertex until it is deleted, and again if that is undone.
  bool is_original(Vertex v) const { return graph().rank(v) == v; }
  int images() const { return 1 + boundary_.mirrored; }
  Vertex inner_vertex(Vertex v, int image = 0) const { return 1 + v * images() + image; }
  Vertex inner_end(Vertex v, int image = 0) const {
    return is_fixed_[v] ? kGround : inner_vertex(v, image);
  }
  Entry inner_entry(Kind kind, const Edge& edge, int image, EdgeId id) const;
  void insert_inner(Slot slot);
  void delete_inner(Slot slot, const Edge& old);
  void send_weights(std::span<const Slot> slots);
  void resize();
  void notice(const Edge& edge, std::optional<double> old_weight, std::optional<double> weight);
  double current(Vertex from, std::optional<double> weight) const;
  void redrive(Vertex v, double before, double after);
  void lift();
  void drive(Vertex v);
  void set_driven(Vertex v, double current);
  void send_demand(std::span<const Vertex> vertices);
  template <class Work>
  auto inside(Work&& work);
  Potentials& potentials() { return dynamic_cast<Potentials&>(*inner_); }

  bool resistive_;
  Boundary boundary_;
  std::vector<Vertex> first_order_;
  MakeInner make_inner_;
  std::unique_ptr<Engine> inner_;
  std::vector<EdgeId> slot_to_inner_id_;     // of its first image; the second has the next id
  std::vector<EdgeId> vertex_to_ground_id_;  // likewise, or kNone
  std::unordered_map<Vertex, double> vertex_to_potential_;
  std::vector<bool> is_fixed_, is_held_;  // held: fixed, or shorted to a fixed vertex
  std::vector<double> demand_, lift_, driven_;
  std::unordered_map<Vertex, RunningSum> hub_to_driven_;  // for vertices with many edges
  std::vector<Vertex> unsent_;  // whose demand the inner engine may not know
  bool has_lift_, lift_is_current_ = false, all_unsent_ = true, in_batch_ = false;
};

}  // namespace wyedelta
