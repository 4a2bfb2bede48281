#include "electrical/walks/projection.hpp"

#include <algorithm>
#include <cmath>

#include "support/refusal.hpp"

namespace wyedelta::walks {
namespace {

// The squared relative error of a solve. Each is followed by a second on a fresh residual, because
// a current that is lost beside a strong edge may have to cross a weak one.
constexpr double kGap = 1e-10;
// A correction errs in proportion to the old demand, so a much smaller one is solved from nothing.
constexpr double kMostShrinking = 1e3;

// Grows the region to whole components of F, and corrects the potentials there until they meet the
// demand. Those of the terminals stay.
void correct(const Network& network, const Complement& complement, VertexSet& region,
             std::span<const double> demand, std::span<double> potentials) {
  std::vector<WeightedEdge> edges;  // All terminals are 0, and a vertex is 1 more than its place.
  for (std::int32_t place = 0; place < region.size(); ++place) {
    double grounding = 0;
    for (const auto& [to, slot, conductance] : network.links(region[place])) {
      if (complement.node_of(to) != kNone) {
        grounding += conductance;
      } else if (region.add(to), region.place_of(to) > place) {
        edges.push_back({place + 1, region.place_of(to) + 1, conductance});
      }
    }
    if (grounding > 0) edges.push_back({0, place + 1, grounding});
  }
  iterative::Solver solver(Network(region.size() + 1, edges));
  for (int pass = 0; pass < 2; ++pass) {
    std::vector<double> residual(region.size() + 1), rise(region.size() + 1);
    for (std::int32_t place = 0; place < region.size(); ++place) {
      const Vertex v = region[place];
      double excess = demand[v];
      for (const auto& [to, slot, conductance] : network.links(v)) {
        excess -= conductance * (potentials[v] - potentials[to]);
      }
      residual[place + 1] = excess;
      residual[0] -= excess;
    }
    if (!solver.solve(residual, kGap, rise)) throw Refusal{"no_convergence"};
    for (std::int32_t place = 0; place < region.size(); ++place) {
      potentials[region[place]] += rise[place + 1] - rise[0];
    }
  }
}

}  // namespace

std::vector<double> Projection::onto(const Network& network, const Complement& complement,
                                     std::int64_t round, std::span<const double> demand) {
  const Vertex n = network.n();
  const auto terminals = complement.terminals();
  double load = 0;
  for (Vertex v = 0; v < n; ++v) load += complement.node_of(v) == kNone ? std::abs(demand[v]) : 0;
  if (round != round_ || load * kMostShrinking < largest_load_) {
    demand_.clear();
    grounded_.clear();
    known_terminals_ = terminals.size();
    largest_load_ = 0;
  }
  largest_load_ = std::max(largest_load_, load);
  demand_.resize(n);
  grounded_.resize(n);
  round_ = 0;  // A failed solve leaves nothing to build on.

  VertexSet region(n);
  const auto touch = [&](Vertex v) {
    if (complement.node_of(v) == kNone) region.add(v);
  };
  for (const Vertex u : terminals.subspan(known_terminals_)) {
    if (u >= n || std::exchange(grounded_[u], 0) == 0) continue;
    for (const auto& link : network.links(u)) touch(link.to);
  }
  for (Vertex v = 0; v < n; ++v) {
    if (std::exchange(demand_[v], demand[v]) != demand[v]) touch(v);
  }
  if (region.size() > 0) correct(network, complement, region, demand, grounded_);
  round_ = round;
  known_terminals_ = terminals.size();

  std::vector<double> projected(terminals.size());
  for (std::size_t node = 0; node < terminals.size(); ++node) {
    if (terminals[node] >= n) continue;
    projected[node] = demand[terminals[node]];
    for (const auto& [to, slot, conductance] : network.links(terminals[node])) {
      if (grounded_[to] != 0) projected[node] += conductance * grounded_[to];
    }
  }
  return projected;
}

std::vector<double> Projection::extend(const Network& network, const Complement& complement,
                                       std::span<const double> node_potentials) const {
  std::vector<double> potentials(network.n());
  VertexSet region(network.n());
  for (Vertex v = 0; v < network.n(); ++v) {
    if (const Vertex node = complement.node_of(v); node != kNone) {
      potentials[v] = node_potentials[node];
    } else {
      region.add(v);
    }
  }
  correct(network, complement, region, demand_, potentials);
  return potentials;
}

}  // namespace wyedelta::walks
