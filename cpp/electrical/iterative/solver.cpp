#include "electrical/iterative/solver.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "support/disjoint_sets.hpp"
#include "support/refusal.hpp"

namespace wyedelta::iterative {
namespace {

constexpr double kRounding = 1e-12;  // bounds are widened by this
constexpr double kBuildSteps = 40;   // a build takes about as long as this many steps
constexpr int kMostSteps = 2000;
// A solve is given up if, at the pace of its last kMemory steps, it would need this many times the
// steps that it is allowed.
constexpr double kPatience = 1.25;
constexpr int kMemory = 6;
constexpr double kItemsPerEntry = 0.8;  // of the factor, in a step
// The passes that a solve makes besides its steps.
constexpr int kStepsAroundSolve = 2, kStepsAroundDemand = 2;
constexpr std::size_t kLargestRound = 256;

double range_of(const System& system, const RoutingForest& forest) {
  return system.strongest() * std::max(system.weakest(), forest.height());
}

// About the steps of this kind that take as long as a solve with everything eliminated.
double par_steps(Preconditioner kind, double gap) {
  return (kind == Preconditioner::kDiagonal ? 2 : 1) * (6 - 1.5 * std::log10(gap));
}

Preconditioner deeper(Preconditioner kind) {
  return kind == Preconditioner::kDiagonal ? Preconditioner::kFringe : Preconditioner::kSampled;
}

// A step with the diagonal carries current one hop, and hardly moves two ends of an edge that
// outweighs their others. It is not worth a try if a few probes find many vertices that are far
// from their root, or that have such an edge without being part of a chain.
bool defeats_diagonal(const Network& network, const RoutingForest& forest) {
  constexpr int kProbes = 64, kDeep = 64;
  int deep = 0, branching = 0, lopsided = 0;
  for (std::int64_t probe = 0; network.n() > kProbes && probe < kProbes; ++probe) {
    auto v = Vertex(probe * network.n() / kProbes);
    if (const auto links = network.links(v); links.size() > 2) {
      const double strongest = std::ranges::max(links, {}, &WeightedArc::weight).weight;
      ++branching;
      lopsided += strongest * network.inverse_degree(v) > 0.5;
    }
    for (int hops = 0; hops < kDeep && v != kNone; ++hops) v = forest.hook(v).parent;
    deep += v != kNone;
  }
  return 2 * deep > kProbes || 3 * lopsided > branching;
}

}  // namespace

bool CertifiedSolve::run(const System& system, const RoutingForest& forest, double gap,
                         int most_steps) {
  const auto n = Vertex(forest.top_down().size());
  double slack = 1;  // how far the forest's bound was above the estimate, when last compared
  std::array<double, kMemory> estimates{};
  for (steps = 0;; ++steps, cg.step()) {
    const double estimate = cg.aim()[0], allowed = gap * cg.energy[0];
    if (!std::isfinite(estimate + allowed)) return false;
    const int period = estimate <= 1e4 * allowed ? 8 : 32;  // of checks, in case the estimate errs
    if (estimate * slack <= allowed || steps % period == period - 1) {
      // A node's residual goes to its first vertex. Nodes are numbered in that order.
      excess.resize(n);
      for (Vertex v = 0, last = kNone; v < n; ++v) {
        const Vertex node = system.node_of(v);
        excess[v] = node > last ? cg.residual[last = node][0] : 0;
      }
      missing = forest.route(excess);
      if (missing <= allowed) return true;
      slack = 0.5 * missing / estimate;
    }
    if (steps == most_steps) return false;
    // Where another preconditioner is waiting, a solve that is far too slow gives way at once.
    const double earlier = std::exchange(estimates[steps % kMemory], estimate);
    if (most_steps < kMostSteps && steps >= kMemory) {
      const double hoped = std::pow(estimate / earlier, (kPatience * most_steps - steps) / kMemory);
      if (estimate * hoped > allowed) return false;
    }
  }
}

std::optional<Bounds> CertifiedSolve::resistance(const System& system, const RoutingForest& forest,
                                                 Vertex s, Vertex t, double gap, int most_steps) {
  steps = 0;
  if (system.node_of(s) == system.node_of(t)) return Bounds{0, 0};
  const auto load = [&] {
    cg.residual[system.node_of(s)][0] = 1;
    cg.residual[system.node_of(t)][0] = -1;
  };
  cg.reset(system);
  load();
  if (!run(system, forest, gap - 3 * kRounding, most_steps)) return {};
  // Steps leak current of about 1e-16 √range. Where that matters, the bounds must come from a
  // residual that is computed afresh.
  for (int checks = 0; range_of(system, forest) > kHarmlessRange; ++checks) {
    const int before = steps;
    std::ranges::fill(cg.residual, Lanes<1>{});
    load();
    cg.start_from_x();
    if (checks == 8 || !run(system, forest, gap - 3 * kRounding, most_steps)) return {};
    if ((steps += before) == before) break;
  }
  return Bounds{cg.energy[0] * (1 - kRounding), (cg.energy[0] + missing) * (1 + kRounding)};
}

void Solver::resize(Vertex n) {
  network_.resize(n);
  forest_.resize(n);
  if (system_) system_->resize(n);
  if (system_ && system_->size() / 2 > n) system_.reset();
}

void Solver::set(Slot slot, const WeightedEdge& edge) {
  const double old = network_.set(slot, edge).weight;
  if (network_.edges()[slot].weight == old) return;
  forest_.note_change(network_, slot, old);
  staleness_.changed = true;
  if (system_ && !system_->follow(slot, edge, old)) system_.reset();
}

std::vector<Vertex> Solver::components() {
  forest_.settle(network_);
  forest_.sort();
  std::vector<Vertex> roots(network_.n());
  for (const Vertex v : forest_.top_down()) {
    const Vertex parent = forest_.hook(v).parent;
    roots[v] = parent == kNone ? v : roots[parent];
  }
  return roots;
}

void Solver::prepare() {
  if (system_ && system_->kind() < kind_ && staleness_.changed) system_.reset();
  if (!system_ && staleness_.changed && staleness_.solves > 0) forest_.build(network_);
  forest_.settle(network_);
  forest_.sort();
  if (!system_) {
    if (defeats_diagonal(network_, forest_)) kind_ = std::max(kind_, Preconditioner::kFringe);
    system_.emplace(network_, kind_);
  } else if (system_->kind() < kind_) {
    system_->deepen(kind_);
  } else {
    return;
  }
  count_work(kBuildSteps);
  staleness_ = {};
}

const System* Solver::fresh_system() {
  if (staleness_.changed) system_.reset();
  kind_ = Preconditioner::kSampled;
  prepare();
  return in_range() ? &*system_ : nullptr;
}

double Solver::range() {
  prepare();
  return range_of(*system_, forest_);
}

bool Solver::in_range() const { return range_of(*system_, forest_) <= kWidestRange; }

// The steps after which another preconditioner would have been faster.
int Solver::step_limit(double gap) const {
  const Preconditioner kind = system_->kind();
  const double par = par_steps(kind, gap);
  if (kind == Preconditioner::kDiagonal) return int(1.5 * par);
  if (staleness_.changed) return int(2 * par + 2 * staleness_.recent_steps + kBuildSteps);
  return kind == Preconditioner::kFringe ? int(2 * par) : kMostSteps;
}

// Moves to a better preconditioner, if there is one: a fresh one, or else a deeper one.
bool Solver::escalate() {
  const Preconditioner kind = system_->kind();
  if (kind != Preconditioner::kDiagonal && staleness_.changed) {
    system_.reset();
  } else if (kind != Preconditioner::kSampled) {
    kind_ = deeper(kind);
  } else {
    return false;
  }
  prepare();
  return true;
}

void Solver::count_work(int steps) {
  const double entries = system_ ? double(system_->factor_entries()) : 0;
  work += (steps + kStepsAroundSolve) * (items() + kItemsPerEntry * entries);
}

// A round grows with the solves that have shown the preconditioner to be good.
std::size_t Solver::round_size(std::size_t left, std::size_t done) const {
  const std::size_t proven = staleness_.changed ? 0 : std::size_t(staleness_.solves);
  return std::min({left, std::max(done, proven) + 1, kLargestRound});
}

// The mean cost of a solve, its share of the build included, is least if the system is built again
// just when solves have come to cost more than that mean. A deeper one is bought once the
// steps that it would have saved have cost as much.
void Solver::record(int steps, double gap) {
  if (steps == 0 || !system_) return;
  const Preconditioner kind = system_->kind();
  staleness_.excess_steps = std::max(staleness_.excess_steps + steps - par_steps(kind, gap), 0.0);
  if (staleness_.excess_steps > kBuildSteps) kind_ = std::max(kind_, deeper(kind));
  staleness_.solves += 1;
  staleness_.steps += steps;
  staleness_.recent_steps += (steps - staleness_.recent_steps) / std::min(staleness_.solves, 8.0);
  const double mean = (kBuildSteps + staleness_.steps) / staleness_.solves;
  if (staleness_.changed && staleness_.recent_steps > 1.1 * mean) system_.reset();
}

std::optional<Bounds> Solver::trivial_bounds(Vertex s, Vertex t) const {
  if (s == t) return Bounds{0, 0};
  if (forest_.root_of(s) != forest_.root_of(t)) return Bounds{kInfinity, kInfinity};
  return {};
}

Bounds Solver::resistance(Vertex s, Vertex t, double gap) {
  forest_.settle(network_);
  if (const auto bounds = trivial_bounds(s, t)) return *bounds;
  prepare();
  do {
    if (!in_range()) continue;
    const auto bounds = certified_.resistance(*system_, forest_, s, t, gap, step_limit(gap));
    count_work(certified_.steps);
    if (bounds) {
      record(certified_.steps, gap);
      return *bounds;
    }
  } while (escalate());
  count_work(4 * kBuildSteps);
  return resistance_at_own_scale(network_, s, t, gap);
}

// The preconditioner changes only between rounds, so answers do not depend on the threads.
void Solver::resistances(std::span<const Vertex> sources, std::span<const Vertex> targets,
                         double gap, std::span<Bounds> results) {
  std::vector<CertifiedSolve> solves(thread_limit());
  for (std::size_t done = 0; done < results.size();) {
    const std::size_t count = round_size(results.size() - done, done);
    std::vector<std::optional<Bounds>> found(count);
    std::vector<int> steps(count);
    checkpoint("Answering", double(done) / double(results.size()));
    prepare();
    parallel_for(count, thread_limit(), [&](std::int64_t i, int worker) {
      const Vertex s = sources[done + i], t = targets[done + i];
      if ((found[i] = trivial_bounds(s, t)) || !in_range()) return;
      found[i] = solves[worker].resistance(*system_, forest_, s, t, gap, step_limit(gap));
      steps[i] = solves[worker].steps;
    });
    for (const int taken : steps) {
      if (taken > 0) count_work(taken);
    }
    for (const int taken : steps) record(taken, gap);
    for (const auto& bounds : found) {
      results[done] = bounds ? *bounds : resistance(sources[done], targets[done], gap);
      ++done;
    }
  }
}

std::vector<double> balance(std::span<const Vertex> vertex_to_root, double tolerance,
                            std::span<double> currents) {
  const std::size_t n = currents.size();
  std::vector<double> inflows(n), outflows(n), surpluses(n);
  for (std::size_t v = 0; v < n; ++v) {
    (currents[v] > 0 ? inflows : outflows)[vertex_to_root[v]] += std::abs(currents[v]);
  }
  for (std::size_t v = 0; v < n; ++v) {
    const Vertex root = vertex_to_root[v];
    const double in = inflows[root], out = outflows[root];
    if (std::abs(in - out) > tolerance * (in + out)) {
      surpluses[root] = in - out;
      currents[v] = 0;
    } else if (in != out) {
      // Nothing is subtracted, so what remains balances even if it is tiny beside what was there.
      currents[v] *= 2 * (currents[v] > 0 ? out : in) / (in + out);
    }
  }
  return surpluses;
}

// The demand by node. It is balanced afresh, because currents that cancel across short circuits may
// leave little but their rounding.
std::vector<double> Solver::gather(std::span<const Vertex> roots,
                                   std::span<const double> demand) const {
  std::vector<double> currents(system_->size());
  std::vector<Vertex> node_to_root(system_->size());
  for (Vertex v = 0; v < network_.n(); ++v) {
    currents[system_->node_of(v)] += demand[v];
    node_to_root[system_->node_of(v)] = system_->node_of(roots[v]);
  }
  balance(node_to_root, 2, currents);
  return currents;
}

// One try with the present system. `potentials` change only if it succeeds.
bool Solver::attempt(CertifiedSolve& certified, std::span<const Vertex> roots,
                     std::span<const double> demand, double gap,
                     std::span<double> potentials) const {
  auto& cg = certified.cg;
  certified.steps = 0;
  const std::vector<double> currents = gather(roots, demand);
  double scale = 0;  // The largest current becomes 1, so that no energy overflows.
  for (const double current : currents) scale = std::max(scale, std::abs(current));
  if (scale == 0) {
    std::ranges::fill(potentials, 0.0);
    return true;
  }
  if (!in_range()) return false;
  const auto load = [&] {
    cg.reset(*system_);
    for (std::size_t i = 0; i < currents.size(); ++i) cg.residual[i][0] = currents[i] / scale;
  };
  load();
  if (std::ranges::any_of(potentials, [](double potential) { return potential != 0; })) {
    for (Vertex v = 0; v < network_.n(); ++v) cg.x[system_->node_of(v)][0] = potentials[v] / scale;
    cg.start_from_x();
    if (!(cg.energy[0] > 0)) load();  // The old potentials are worse than none.
  }
  if (!certified.run(*system_, forest_, gap, step_limit(gap))) return false;
  for (Vertex v = 0; v < network_.n(); ++v) potentials[v] = cg.x[system_->node_of(v)][0] * scale;
  return true;
}

bool Solver::solve(std::span<const double> demand, double gap, std::span<double> potentials) {
  prepare();
  do {
    const bool solved = attempt(certified_, components(), demand, gap, potentials);
    count_work(certified_.steps + kStepsAroundDemand);
    if (solved) {
      record(certified_.steps, gap);
      return true;
    }
  } while (escalate());
  return false;
}

bool Solver::solve_many(std::int64_t count, double gap, const Load& load, const Store& store) {
  struct Scratch {
    CertifiedSolve certified;
    std::vector<double> demand, potentials;
  };
  std::vector<Scratch> scratch(thread_limit());
  const auto start = [&](std::int64_t number, Scratch& own) {
    own.demand.resize(network_.n());
    own.potentials.assign(network_.n(), 0);
    load(number, own.demand);
  };
  for (std::int64_t done = 0; done < count;) {
    checkpoint("Solving", double(done) / double(count));
    prepare();
    const std::vector<Vertex> roots = components();
    std::vector<int> steps(round_size(count - done, done));
    std::vector<std::uint8_t> solved(steps.size());
    parallel_for(std::ssize(steps), thread_limit(), [&](std::int64_t i, int worker) {
      Scratch& own = scratch[worker];
      start(done + i, own);
      solved[i] = attempt(own.certified, roots, own.demand, gap, own.potentials);
      steps[i] = own.certified.steps;
      if (solved[i]) store(done + i, own.demand, own.potentials);
    });
    for (std::size_t i = 0; i < steps.size(); ++i) {
      count_work(steps[i] + kStepsAroundDemand);
      if (solved[i]) record(steps[i], gap);
    }
    for (std::size_t i = 0; i < steps.size(); ++i, ++done) {
      if (solved[i]) continue;
      start(done, scratch[0]);
      if (!solve(scratch[0].demand, gap, scratch[0].potentials)) return false;
      store(done, scratch[0].demand, scratch[0].potentials);
    }
  }
  return true;
}

// Let ρ be the resistance of the weakest edge on the strongest path from s to t, so that R lies
// between ρ/m and nρ. Shorting an edge lowers R, and by at most its resistance, since it carries at
// most the unit current. Opening one raises R, and by a share of at most its conductance times R.
Bounds resistance_at_own_scale(const Network& network, Vertex s, Vertex t, double gap) {
  constexpr double kNegligible = 1e-16;
  std::vector<WeightedEdge> edges(network.edges().begin(), network.edges().end());
  std::erase_if(edges, [](const WeightedEdge& edge) { return edge.weight == 0; });
  std::ranges::stable_sort(edges, std::greater(), &WeightedEdge::weight);
  DisjointSets joined(network.n());
  std::vector<double> joining;  // the conductances of Kruskal's forest, until s meets t
  for (auto edge = edges.begin(); !joined.same(s, t); ++edge) {
    if (joined.same(edge->u, edge->v)) continue;
    joined.unite(edge->u, edge->v);
    joining.push_back(edge->weight);
  }
  const double bottleneck = joining.back();
  if (bottleneck == kInfinity) return {0, 0};

  double shorted = 0, opened = 0;
  const double strong = bottleneck / kNegligible, weak = bottleneck * kNegligible / network.n();
  for (const double conductance : joining) shorted += conductance > strong ? 1 / conductance : 0;
  for (WeightedEdge& edge : edges) {
    if (edge.weight > strong) edge.weight = kInfinity;
    if (edge.weight < weak) opened += std::exchange(edge.weight, 0);
  }
  const Network trimmed(network.n(), edges);
  RoutingForest forest;
  forest.build(trimmed, t);
  forest.sort();
  const System system(trimmed, Preconditioner::kSampled, t);
  if (auto bounds = CertifiedSolve().resistance(system, forest, s, t, gap / 2, kMostSteps)) {
    bounds->lower /= 1 + opened * bounds->lower;
    bounds->upper += shorted;
    if (bounds->upper <= bounds->lower * (1 + gap)) return *bounds;
  }
  throw Refusal{"no_convergence"};
}

}  // namespace wyedelta::iterative
