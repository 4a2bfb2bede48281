#include "electrical/iterative/engines.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>

#include "electrical/factor/panels.hpp"
#include "electrical/iterative/edge_sampling.hpp"
#include "support/tasks.hpp"

namespace wyedelta::iterative {
namespace {

constexpr double kFinestEps = 1e-10;
constexpr double kBalanced = 1e-9;  // a sum this small beside its terms counts as 0

}  // namespace

WeightedEdge SolverEngine::conductor(Slot slot) const {
  const Edge& edge = graph().edge(slot);
  if (!edge.alive()) return {0, 0, 0};
  return {edge.u, edge.v, resistive_ ? 1 / std::abs(edge.weight) : edge.weight};
}

void SolverEngine::rebuild() {
  std::vector<WeightedEdge> edges(graph().slot_count());
  for (Slot slot = 0; slot < graph().slot_count(); ++slot) edges[slot] = conductor(slot);
  const double work = solver_.work;
  solver_ = Solver(Network(graph().n(), std::move(edges)));
  solver_.work = work;
  solver_.forest();
}

ResistanceEngine::ResistanceEngine(DynamicGraph&& graph, bool resistive, double eps,
                                   std::uint64_t seed)
    : SolverEngine(std::move(graph), resistive),
      eps_(std::max(eps, kFinestEps)),
      gap_(Bounds::gap_for(eps_)),
      seed_(seed) {}

void ResistanceEngine::certify_many(std::span<const Vertex> sources,
                                    std::span<const Vertex> targets, std::span<double> answers) {
  std::vector<Bounds> found(answers.size());
  solver_.resistances(sources, targets, gap_, found);
  std::ranges::transform(found, answers.begin(), &Bounds::middle);
}

std::vector<double> ResistanceEngine::edge_resistances() {
  std::vector<Vertex> tails, heads;
  for (const Slot slot : graph().slots_by_id()) {
    tails.push_back(graph().edge(slot).u);
    heads.push_back(graph().edge(slot).v);
  }
  return resistances_of_edges(solver_, tails, heads, eps_, seed_,
                              [&](auto... batch) { certify_many(batch...); });
}

std::vector<double> ResistanceEngine::matrix(std::span<const Vertex> vertices) {
  for (const Vertex v : vertices) check_vertex(v);
  const std::size_t k = vertices.size();
  std::vector<double> table(k * k, std::nan("")), answers;
  if (k > 4 && solver_.range() <= kHarmlessRange) fill_by_columns(vertices, table);
  for (std::size_t i = 0; i < k; ++i) {
    std::vector<Vertex> targets;
    for (std::size_t j = 0; j < i; ++j) {
      if (std::isnan(table[i * k + j])) targets.push_back(vertices[j]);
    }
    answers.resize(targets.size());
    certify_many(std::vector(targets.size(), vertices[i]), targets, answers);
    auto answer = answers.begin();
    for (std::size_t j = 0; j < i; ++j) {
      if (std::isnan(table[i * k + j])) table[i * k + j] = *answer++;
      table[j * k + i] = table[i * k + j];
    }
    table[i * k + i] = 0;
  }
  return table;
}

// One solve per vertex: xᵢ = L⁺(eᵢ - e₀), where 0 is the first of the vertices in i's component.
// Then R(i, j) = (eᵢ - eⱼ)ᵀ(xᵢ - xⱼ), and errors δ in the energy norm move it by at most
// (δᵢ + δⱼ)√R(i, j). Below the diagonal, the entries that this cannot vouch for become NaN.
void ResistanceEngine::fill_by_columns(std::span<const Vertex> vertices, std::span<double> table) {
  const std::size_t k = vertices.size();
  const std::vector<Vertex> roots = solver_.components();
  const double accuracy = eps_ / 10;
  std::vector<Vertex> root_to_first(roots.size(), kNone);
  for (const Vertex v : vertices) {
    if (root_to_first[roots[v]] == kNone) root_to_first[roots[v]] = v;
  }
  std::vector<double> errors(k);
  const auto load = [&](std::int64_t i, std::span<double> demand) {
    std::ranges::fill(demand, 0);
    demand[vertices[i]] += 1;
    demand[root_to_first[roots[vertices[i]]]] -= 1;
  };
  const auto store = [&](std::int64_t i, std::span<const double>, std::span<double> x) {
    const Vertex v = vertices[i], first = root_to_first[roots[v]];
    errors[i] = accuracy * std::sqrt(x[v] - x[first]) + 1e-15 * std::sqrt(std::abs(x[v]));
    for (std::size_t j = 0; j < k; ++j) table[i * k + j] = x[v] - x[vertices[j]];
  };
  if (!solver_.solve_many(std::ssize(vertices), accuracy * accuracy, load, store)) {
    std::ranges::fill(table, std::nan(""));
    return;
  }
  for (std::size_t i = 0; i < k; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      double& entry = table[i * k + j] += table[j * k + i];
      if (roots[vertices[i]] != roots[vertices[j]]) {
        entry = kInfinity;
      } else if (!(errors[i] + errors[j] <= eps_ * std::sqrt(entry / (1 + eps_)))) {
        entry = std::nan("");
      }
    }
  }
}

PotentialEngine::PotentialEngine(DynamicGraph&& graph, bool resistive, double eps, bool grounded)
    : SolverEngine(std::move(graph), resistive),
      gap_(std::pow(std::max(eps, kFinestEps), 2)),
      grounded_(grounded) {}

void PotentialEngine::rebuild() {
  SolverEngine::rebuild();
  demand_.resize(graph().n());
  potentials_.assign(graph().n(), 0);
  outdate();
}

void PotentialEngine::on_add_vertex() {
  SolverEngine::on_add_vertex();
  demand_.push_back(0);
  potentials_.push_back(0);
  outdate();
}

void PotentialEngine::on_remove_vertex() {
  SolverEngine::on_remove_vertex();
  demand_.pop_back();
  potentials_.pop_back();
  outdate();
}

void PotentialEngine::on_insert(Slot slot) {
  SolverEngine::on_insert(slot);
  outdate();
}

void PotentialEngine::on_delete(Slot slot, const Edge& old) {
  SolverEngine::on_delete(slot, old);
  outdate();
}

void PotentialEngine::on_set_weight(Slot slot, double old_weight) {
  SolverEngine::on_set_weight(slot, old_weight);
  outdate();
}

void PotentialEngine::set_demand(std::span<const Vertex> vertices,
                                 std::span<const double> currents) {
  if (vertices.size() != currents.size()) throw std::invalid_argument("unequal lengths");
  for (const Vertex v : vertices) {  // A deleted one gets its current back just before it returns.
    if (v < 0 || v >= graph().n()) check_vertex(v);
  }
  demand_.resize(graph().n());  // The engine may be waiting for its rebuild.
  for (std::size_t i = 0; i < vertices.size(); ++i) demand_[vertices[i]] = currents[i];
  outdate();
}

// The ground takes what its component's other currents leave.
void PotentialEngine::feed_ground(std::span<double> currents) const {
  if (!grounded_) return;
  currents[kGround] = 0;
  long double net = 0;
  for (Vertex v = 0; v < graph().n(); ++v)
    net += vertex_to_root_[v] == vertex_to_root_[kGround] ? currents[v] : 0;
  currents[kGround] = -double(net);
}

// Subtracts the mean in each component but the ground's.
void PotentialEngine::centre(std::span<double> values) const {
  std::vector<double> totals(values.size()), counts(values.size());
  for (Vertex v = 0; v < graph().n(); ++v) {
    totals[vertex_to_root_[v]] += values[v];
    ++counts[vertex_to_root_[v]];
  }
  if (grounded_) totals[vertex_to_root_[kGround]] = 0;
  for (Vertex v = 0; v < graph().n(); ++v)
    values[v] -= totals[vertex_to_root_[v]] / counts[vertex_to_root_[v]];
}

// Fixes the constant that a solve leaves free in each component.
void PotentialEngine::level(std::span<const double> currents, std::span<double> potentials) const {
  centre(potentials);
  std::vector<bool> driven(graph().n());
  for (Vertex v = 0; v < graph().n(); ++v) {
    if (currents[v] != 0) driven[vertex_to_root_[v]] = true;
  }
  const Vertex ground_root = grounded_ ? vertex_to_root_[kGround] : kNone;
  const double at_ground = grounded_ ? potentials[kGround] : 0;
  for (Vertex v = 0; v < graph().n(); ++v) {
    if (vertex_to_root_[v] == ground_root) potentials[v] -= at_ground;
    if (!driven[vertex_to_root_[v]]) potentials[v] = 0;
  }
}

void PotentialEngine::sort_out_demand() {
  if (sorted_out_) return;
  vertex_to_root_ = solver_.components();
  balanced_ = demand_;
  feed_ground(balanced_);
  root_to_surplus_ = balance(vertex_to_root_, kBalanced, balanced_);
  sorted_out_ = true;
}

void PotentialEngine::find_potentials(std::span<double> potentials) {
  if (!solver_.solve(balanced_, gap_, potentials)) throw Refusal{"no_convergence"};
}

const std::vector<double>& PotentialEngine::potentials() {
  if (solved_) return potentials_;
  find_potentials(potentials_);
  level(balanced_, potentials_);
  solved_ = true;
  return potentials_;
}

void PotentialEngine::check_balance(Vertex v) const {
  const double surplus = root_to_surplus_[vertex_to_root_[v]];
  if (surplus != 0) throw Refusal{"unbalanced", {double(v), surplus}};
}

double PotentialEngine::answer(Vertex s, Vertex t) {
  if (s == t) return 0;
  sort_out_demand();
  check_balance(s);
  check_balance(t);
  if (vertex_to_root_[s] != vertex_to_root_[t]) throw Refusal{"disconnected", {1.0 * s, 1.0 * t}};
  return difference(s, t);
}

double PotentialEngine::difference(Vertex s, Vertex t) { return potentials()[s] - potentials()[t]; }

std::vector<double> PotentialEngine::solve() {
  sort_out_demand();
  for (Vertex v = 0; v < graph().n(); ++v) check_balance(v);
  return potentials();
}

double PotentialEngine::energy() {
  const std::vector<double> found = solve();
  return std::inner_product(found.begin(), found.end(), demand_.begin(), 0.0);
}

std::shared_ptr<double[]> PotentialEngine::solve_block(const Columns& currents, bool linear,
                                                       std::shared_ptr<double[]> room) {
  sort_out_demand();
  const std::int64_t n = graph().n(), k = currents.count;
  const auto load = [&](std::int64_t j, std::span<double> column) {
    double magnitude = 0;
    for (Vertex v = 0; v < n; ++v) magnitude += std::abs(column[v] = currents(v, j));
    if (!is_workable(magnitude)) throw Refusal{"bad_current", {double(j)}};
    if (linear) centre(column);
    feed_ground(column);
    const std::vector<double> surpluses = balance(vertex_to_root_, linear ? 2 : kBalanced, column);
    for (Vertex v = 0; v < n; ++v) {
      const double surplus = surpluses[vertex_to_root_[v]];
      if (surplus != 0) throw Refusal{"unbalanced", {double(v), surplus, double(j)}};
    }
  };
  // A refusal should not wait for the solves, and is that of the first bad column.
  std::vector<std::vector<double>> columns(thread_limit());
  std::vector<std::uint8_t> refused(k > 1 ? k : 0);
  parallel_for(std::ssize(refused), thread_limit(), [&](std::int64_t j, int worker) {
    checkpoint();
    columns[worker].resize(n);
    try {
      load(j, columns[worker]);
    } catch (const Refusal&) {
      refused[j] = true;
    }
  });
  if (const auto first = std::ranges::find(refused, 1); first != refused.end()) {
    columns[0].resize(n);
    load(first - refused.begin(), columns[0]);
  }
  if (!room) room = aligned_doubles(n * k);
  const auto store = [&](std::int64_t j, std::span<const double> demand, std::span<double> found) {
    level(demand, found);
    for (Vertex v = 0; v < n; ++v) room[v * k + j] = found[v];
  };
  if (!solver_.solve_many(k, gap_, load, store)) throw Refusal{"no_convergence"};
  return room;
}

}  // namespace wyedelta::iterative
