// The factor as an application's kernel sees it. Applications include no other header of
// electrical/, and their bindings get a view from a LaplacianSolver through bindings/factor.hpp.
//
// Kernels work on blocks, which hold the sides of each position next to each other. A vertex's
// position follows the order of elimination, so neighbours lie close. Some positions belong to no
// vertex, and take no current. A view, and its positions, hold until the graph changes.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "electrical/factor/components.hpp"

namespace wyedelta {

class Factor;
class Substitution;

inline constexpr int kSides = 8;

// R(u, v) and |z_u - z_v|², where z_v are the potentials of a unit current from v to the ground of
// its component: first for each slot, and then from each vertex to that ground.
struct Spreads {
  std::vector<double> resistances, squares;
};

// Threads may share it.
class FactorView {
 public:
  // Throws Refusal "singular" if signed conductances cancel.
  explicit FactorView(Factor& factor);

  const DynamicGraph& graph() const { return graph_; }
  double conductance(Slot slot) const;
  const Components& components() const { return components_; }
  bool grounded() const;

  int positions() const { return int(position_to_vertex_.size()); }
  int position(Vertex v) const { return vertex_to_position_[v]; }
  Vertex vertex(int position) const {  // or kNone
    return position_to_component_[position] == kNone ? kNone : position_to_vertex_[position];
  }
  // About how many numbers one solve reads.
  double entries() const;

  // One thread's vectors: kSides of them, or one. It starts without content.
  class Block {
   public:
    explicit Block(const FactorView& factor, int sides = kSides);
    int sides() const { return sides_; }
    double* data() { return numbers_.get(); }
    double& operator()(int position, int side) {
      return data()[std::size_t(position) * sides_ + side];
    }
    void clear();
    void copy(Block& other);

   private:
    int sides_;
    std::size_t size_;
    std::shared_ptr<double[]> numbers_;
  };

  // Currents become potentials. One point of each component is its ground, and takes any imbalance.
  void solve(Block& block) const;
  // The same for one vector over the vertices.
  std::vector<double> potentials(std::span<const double> currents) const;
  // The potentials of a unit current between the ends of each of at most kSides edges.
  void send_across(std::span<const Slot> slots, Block& block) const;
  // Each component's mean, side by side. The mean of a component with kGround counts as 0.
  std::vector<double> means(Block& block) const;
  // Subtracts them, and clears the positions without a vertex.
  void centre(Block& block) const;

  // Runs body(first, count, block) on all threads, for [0, items) in batches of at most kSides.
  void for_batches(std::size_t items, const char* stage,
                   const std::function<void(std::size_t, int, Block&)>& body) const;

  // By selected inversion, for conductances that are not negative. An edge of conductance 0, or one
  // inserted since the factor was built, may get no valid value.
  Spreads spreads() const;

  const Substitution& substitution() const { return substitution_; }

 private:
  const Substitution& substitution_;
  const Factor& factor_;
  const DynamicGraph& graph_;
  const Components& components_;
  std::span<const std::int32_t> vertex_to_position_, position_to_vertex_, position_to_component_;
};

}  // namespace wyedelta
