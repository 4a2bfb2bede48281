// Energies of small demands on a changing network, through a dense inverse on its hubs.
//
// Invariant: an estimate is given only if its own variance and the inverse's doubt are well within
// eps. The caller solves for the others. The hubs are chosen and sampled
// afresh once such solves have cost as much as that does.
#pragma once

#include <optional>

#include "electrical/hubs/projection.hpp"
#include "electrical/iterative/solver.hpp"

namespace wyedelta::hubs {

class Oracle {
 public:
  struct Counts {
    std::int64_t estimates = 0, solves = 0, steps = 0, builds = 0;
    double declined = 0;  // the work that the first build would have taken, if past the allowance
  };

  // All changes of the solver's network must go through `set` and `resize`, or follow `drop`. The
  // work done here is added to the solver's.
  Oracle(iterative::Solver& solver, double eps, std::uint64_t seed)
      : solver_(solver), eps_(eps), random_{seed} {}

  // Only the first build comes before solves have paid for it.
  void start() {
    if (counts.builds == 0) build();
  }
  void drop() { table_.reset(); }
  void set(Slot slot, const WeightedEdge& edge);
  void resize(Vertex n);

  // bᵀL⁺b, for currents of size about 1 that add up to 0 within one component.
  std::optional<double> energy(std::span<const Current> demand);
  // Runs the solve that stands in for a missing estimate.
  template <class Solve>
  double instead(Solve&& solve) {
    const double before = solver_.work, found = solve();
    rent_ += solver_.work - before;
    ++counts.solves;
    return found;
  }

  std::span<const Vertex> hubs() const;
  Counts counts;
  double allowance = iterative::kInfinity;  // of work, for the first build

 private:
  struct Table {
    Walker walker;
    Inverse inverse;
    bool starved;         // whether its build ran out of steps
    double updates_left;  // until its hubs count as old
    Projection projection = {};
    double charged = 0;  // of its work, to the solver
    double idle = 0;     // the work since its last estimate
  };

  void build();
  double items() const;
  void charge();
  bool change(Slot slot, const WeightedEdge& edge);
  bool reaches_hub(Vertex v);
  std::optional<double> estimate(std::span<const Current> demand);
  std::optional<double> estimate_by_shortcuts(double eps, double limit);
  bool follow(Vertex u, Vertex v, double change);
  std::vector<double> side_of(Vertex v);

  iterative::Solver& solver_;
  const double eps_;
  Random random_;
  std::optional<Table> table_;
  double price_ = 0, rent_ = 0;  // the work of the last build, and of the solves since
  double patience_ = 1;          // grows while builds leave most questions to solves
  double effort_ = 1;            // grows while they lack the steps for some hubs
  Counts at_build_;
};

}  // namespace wyedelta::hubs
