// Certified solves on a changing network, and the upkeep of their preconditioner.
//
// Invariant: a solve stops on the forest's bound and on nothing else. Which preconditioner is in
// use, and how old it is, changes only the time taken.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "electrical/iterative/conjugate_gradients.hpp"
#include "electrical/iterative/routing_forest.hpp"

namespace wyedelta::iterative {

// Up to this ratio of conductances, one set of potentials resolves the drop across every edge.
inline constexpr double kWidestRange = 1e17;
// Up to this one, the rounding in the steps of a solve stays below 1e-12.
inline constexpr double kHarmlessRange = 1e6;

// One thread's solve. A `gap` is the energy that may be missing, relative to the energy found.
struct CertifiedSolve {
  // Continues from cg's state, and returns whether `missing` came within the gap in time.
  bool run(const System& system, const RoutingForest& forest, double gap, int most_steps);
  std::optional<Bounds> resistance(const System& system, const RoutingForest& forest, Vertex s,
                                   Vertex t, double gap, int most_steps);

  ConjugateGradients<1> cg;
  std::vector<double> excess;  // by vertex
  double missing = 0;
  int steps = 0;
};

// Bounds for two connected vertices at any range of conductances, from a system built for the pair.
Bounds resistance_at_own_scale(const Network& network, Vertex s, Vertex t, double gap);

// Makes the currents add up to 0 in each component, by spreading the sum in proportion to their
// sizes. Where it exceeds `tolerance` times those sizes, they all become 0 instead. Returns those
// sums by root, and 0 for the other components.
std::vector<double> balance(std::span<const Vertex> vertex_to_root, double tolerance,
                            std::span<double> currents);

class Solver {
 public:
  explicit Solver(Network&& network = Network()) : network_(std::move(network)) {}

  const Network& network() const { return network_; }
  void resize(Vertex n);
  void set(Slot slot, const WeightedEdge& edge);

  // The forest, brought up to date.
  const RoutingForest& forest() {
    forest_.settle(network_);
    return forest_;
  }
  // For each vertex, one vertex that stands for its component.
  std::vector<Vertex> components();
  // A system with a sampled preconditioner made for the network as it is, or null if the range of
  // conductances is too wide for one. It lasts until the next update or solve.
  const System* fresh_system();

  // The strongest conductance times the largest resistance that a solve meets.
  double range();

  // These two throw Refusal{"no_convergence"} if rounding keeps the bounds further apart than
  // `gap`.
  Bounds resistance(Vertex s, Vertex t, double gap);
  void resistances(std::span<const Vertex> sources, std::span<const Vertex> targets, double gap,
                   std::span<Bounds> results);
  // Improves `potentials` until their squared error in the energy norm is within `gap`. The demand
  // must add up to 0 in each component but for rounding, and there the potentials are free up to a
  // constant. Returns false, and leaves them alone, if rounding stands in the way.
  bool solve(std::span<const double> demand, double gap, std::span<double> potentials);
  // The same from potentials of 0, for `count` demands on all threads. `load` fills in a demand by
  // its number, and `store` takes it and its potentials. Any thread may call them.
  using Load = std::function<void(std::int64_t, std::span<double>)>;
  using Store = std::function<void(std::int64_t, std::span<const double>, std::span<double>)>;
  bool solve_many(std::int64_t count, double gap, const Load& load, const Store& store);

  // The vertices and edges that plain steps would have visited in the time of all work so far.
  double work = 0;

 private:
  std::vector<double> gather(std::span<const Vertex> roots, std::span<const double> demand) const;
  bool attempt(CertifiedSolve& certified, std::span<const Vertex> roots,
               std::span<const double> demand, double gap, std::span<double> potentials) const;
  std::size_t round_size(std::size_t left, std::size_t done) const;
  double items() const { return network_.n() + double(network_.edges().size()); }
  void count_work(int steps);
  std::optional<Bounds> trivial_bounds(Vertex s, Vertex t) const;
  void prepare();
  bool in_range() const;
  int step_limit(double gap) const;
  bool escalate();
  void record(int steps, double gap);

  Network network_;
  RoutingForest forest_;
  std::optional<System> system_;
  Preconditioner kind_ = Preconditioner::kDiagonal;  // the least that the next solve gets
  CertifiedSolve certified_;
  struct Staleness {
    bool changed = false;
    double solves = 0, steps = 0, recent_steps = 0;
    double excess_steps = 0;  // beyond those that a deeper preconditioner would have been worth
  } staleness_;               // since the system was built
};

}  // namespace wyedelta::iterative
