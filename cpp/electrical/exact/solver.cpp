#include "electrical/exact/solver.hpp"

#include <numeric>
#include <stdexcept>

#include "electrical/factor/pairs.hpp"
#include "electrical/factor/probe.hpp"
#include "electrical/factor/solves.hpp"

namespace wyedelta {

void SeparatorSolver::rebuild() {
  SeparatorEngine::rebuild();
  if (std::ssize(demand_) > graph().n()) demand_.resize(graph().n());
  carried_ = {};
  row_sums_version_ = -1;
  // A solver that only ever gets blocks need not carry its empty demand.
  if (std::ranges::any_of(demand_, [](double x) { return x != 0; }))
    carried_.refresh(*factor_, kTop, demand_);
}

void SeparatorSolver::on_remove_vertex() {
  if (std::ssize(demand_) > graph().n()) demand_.resize(graph().n());
  factor_->panels().mark(factor_->tree().place(graph().n()).node, Panel::kUnsolved);
}

void SeparatorSolver::set_demand(std::span<const Vertex> vertices,
                                 std::span<const double> currents) {
  if (vertices.size() != currents.size()) throw std::invalid_argument("one current per vertex");
  for (const Vertex v : vertices) {  // A deleted one gets its current back just before it returns.
    if (v < 0 || v >= graph().n()) check_vertex(v);
  }
  demand_.resize(graph().n());
  for (std::size_t i = 0; i < vertices.size(); ++i) demand_[vertices[i]] = currents[i];
  use([&] {  // This may rebuild and fail, and an undone what-if must have its currents back anyway.
    for (const Vertex v : vertices) {
      factor_->panels().mark(factor_->tree().place(v).node, Panel::kUnsolved);
    }
  });
}

// Takes a pass up, and calls visit(node, column, z) for each of its non-zero entries.
template <class Visit>
void SeparatorSolver::climb(Node node, Node stop, Pass& pass, Visit&& visit) {
  const Panels& panels = factor_->panels();
  for (; node != stop; node = panels[node].parent) {
    passes().measure(panels.data(), node, panels[node].parent, pass);
    for (int j = 0; j < panels[node].columns; ++j) {
      if (std::abs(pass.spare[j]) > pass.noise) visit(node, j, pass.spare[j]);
    }
  }
}

void SeparatorSolver::refresh_above(Vertex v) {
  const Panels& panels = factor_->panels();
  Node root = factor_->top().size() > 0 ? kTop : factor_->tree().place(v).node;
  while (root != kTop && panels[root].parent != kTop) root = panels[root].parent;
  carried_.refresh(*factor_, root, demand_);
}

SeparatorSolver::Component SeparatorSolver::component_of(Vertex v) {
  refresh_above(v);
  const SeparatorTree& tree = factor_->tree();
  const auto [home, column] = tree.place(v);
  Pass pass = from_s_.start(factor_->panels(), home, 0.5);
  pass.w[column] = 1;
  Component found;
  const auto include = [&](Node node, int j) {
    found.net += carried_.currents(node)[j];
    found.magnitude += carried_.magnitudes(node)[j];
  };
  climb(home, kTop, pass, [&](Node node, int j, double) {
    if (inverse_pivot(factor_->panels()[node], j) != 0) return;
    found.ground = tree[node].front[j];
    include(node, j);
  });
  const std::vector<double> net = factor_->top().net_currents(pass.w);
  for (int j = 0; j < factor_->top().size(); ++j) {
    if (net[factor_->top().ground(j)] < 0.5) continue;
    found.ground = tree[kTop].front[factor_->top().ground(j)];
    include(kTop, j);
  }
  const bool grounded =
      factor_->options().grounded && (found.ground == kNone || found.ground == kGround);
  return grounded ? Component{kGround} : found;
}

Point SeparatorSolver::balanced_ground(Vertex v) {
  Component component = component_of(v);
  if (!balances(component.net, component.magnitude)) {
    factor_->refresh();  // Worn panels let a trace of other components' currents in.
    component = component_of(v);
  }
  if (!balances(component.net, component.magnitude)) {
    throw Refusal{"unbalanced", {double(v), component.net}};
  }
  return component.ground;
}

double SeparatorSolver::answer(Vertex s, Vertex t) {
  factor_->count_walk(s);
  factor_->settle();
  Point ground = kNone, other_ground = kNone;
  for (std::int64_t before = -1; before != factor_->counts.refreshes;) {  // A refresh may pin.
    before = factor_->counts.refreshes;
    ground = balanced_ground(s);
    other_ground = balanced_ground(t);
  }
  if (ground != other_ground) throw Refusal{"disconnected", {double(s), double(t)}};

  const Panels& panels = factor_->panels();
  const SeparatorTree::Place source = factor_->tree().place(s), sink = factor_->tree().place(t);
  const Node meeting = meeting_node(panels, source.node, sink.node);
  // No current is too small to count: y_j / d_j is at most the range of the potentials.
  Pass pass = from_s_.start(panels, source.node, 0);
  Pass other = from_t_.start(panels, sink.node, 0);
  pass.w[source.column] = 1;
  other.w[sink.column] = -1;
  double difference = 0;
  const auto add = [&](Node node, int j, double z) {
    difference += z * carried_.currents(node)[j] * inverse_pivot(panels[node], j);
  };
  climb(source.node, meeting, pass, add);
  climb(sink.node, meeting, other, add);
  for (int row = 0; row < panels[meeting].rows; ++row) pass.w[row] += other.w[row];
  climb(meeting, kTop, pass, add);
  const std::vector<double> at_top = factor_->top().solve(pass.w);
  for (std::size_t j = 0; j < at_top.size(); ++j) {
    difference += at_top[j] * carried_.currents(kTop)[j];
  }
  return std::abs(difference) < kShortedResistance ? 0 : difference;
}

std::vector<double> SeparatorSolver::solve() {
  demand_.resize(graph().n());
  std::vector<double> potentials(graph().n());
  try {
    solve_columns(FactorView(*factor_), {demand_.data(), 1, 1, 1}, false, potentials.data());
  } catch (Refusal& refusal) {
    if (refusal.reason == "unbalanced") refusal.details.pop_back();  // It is no column of a block.
    throw;
  }
  return potentials;
}

double SeparatorSolver::energy() {
  factor_->settle();
  if (!factor_->pinned()) {
    carried_.refresh(*factor_, kTop, demand_);
    if (const double energy = carried_.energy(kTop); !std::isnan(energy)) return energy;
  }
  const std::vector<double> potentials = solve();
  return std::inner_product(potentials.begin(), potentials.end(), demand_.begin(), 0.0);
}

std::shared_ptr<double[]> SeparatorSolver::solve_block(const Columns& currents, bool linear,
                                                       std::shared_ptr<double[]> room) {
  const FactorView factor(*factor_);
  if (!room) room = room_for_result(graph().n() * currents.count);
  solve_columns(factor, currents, linear, room.get());
  return room;
}

std::vector<double> SeparatorSolver::inverse_block(std::span<const Vertex> vertices) {
  const FactorView factor(*factor_);
  if (factor_->pinned()) return inverse_block_by_solves(graph().n(), vertices);
  if (row_sums_version_ != factor_->version() || std::ssize(row_sums_) != graph().n()) {
    row_sums_ = factor.potentials(std::vector(graph().n(), 1.0));
    row_sums_version_ = factor_->version();
  }
  return inverse_table(*factor_, vertices, row_sums_);
}

}  // namespace wyedelta
