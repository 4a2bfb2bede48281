#include "electrical/local/energy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace wyedelta::local {
namespace {

using iterative::Bounds;
using iterative::kInfinity;

constexpr double kWeaker = 4;             // an edge so much weaker hands its flow to the forest
constexpr std::size_t kMostRelaxed = 64;  // links

}  // namespace

void PotentialEngine::set_demand(std::span<const Vertex> vertices,
                                 std::span<const double> currents) {
  iterative::PotentialEngine::set_demand(vertices, currents);
  standing_ = false;
}

void PotentialEngine::rebuild() {
  standing_ = false;
  iterative::PotentialEngine::rebuild();
}

void PotentialEngine::on_insert(Slot slot) {
  iterative::PotentialEngine::on_insert(slot);
  follow(slot);
}

void PotentialEngine::on_delete(Slot slot, const Edge& old) {
  iterative::PotentialEngine::on_delete(slot, old);
  follow(slot);
}

void PotentialEngine::on_set_weight(Slot slot, double old_weight) {
  iterative::PotentialEngine::on_set_weight(slot, old_weight);
  follow(slot);
}

void PotentialEngine::on_add_vertex() {
  iterative::PotentialEngine::on_add_vertex();
  currents_.resize(graph().n());
  levels_.resize(graph().n());
}

double PotentialEngine::energy() {
  const auto close = [&] { return standing_ && upper_ <= lower_ * (1 + Bounds::gap_for(eps_)); };
  if (close()) return Bounds{lower_, upper_}.middle();
  std::vector<double> potentials = solve();
  const auto demand = balanced();
  const double solved = std::inner_product(demand.begin(), demand.end(), potentials.begin(), 0.0);
  start_bounds(std::move(potentials));
  return close() ? Bounds{lower_, upper_}.middle() : solved;
}

// The flow is that of the potentials, and what they leave over goes along the forest.
void PotentialEngine::start_bounds(std::vector<double>&& potentials) {
  standing_ = false;
  levels_ = std::move(potentials);
  currents_.assign(balanced().begin(), balanced().end());
  const auto edges = solver_.network().edges();
  flows_.assign(edges.size(), 0);
  conductances_.resize(edges.size());
  std::vector<double> excess = currents_;
  lower_ = 2 * std::inner_product(currents_.begin(), currents_.end(), levels_.begin(), 0.0);
  upper_ = 0;
  for (std::size_t slot = 0; slot < edges.size(); ++slot) {
    const auto [u, v, conductance] = edges[slot];
    conductances_[slot] = conductance;
    if (conductance == 0 || conductance == kInfinity) continue;
    flows_[slot] = conductance * (levels_[u] - levels_[v]);
    upper_ += flows_[slot] * (levels_[u] - levels_[v]);
    excess[u] -= flows_[slot];
    excess[v] += flows_[slot];
  }
  lower_ -= upper_;
  solver_.components();  // which sorts the forest
  const iterative::RoutingForest& forest = solver_.forest();
  negligible_ = kInfinity;
  for (auto v = forest.top_down().rbegin(); v != forest.top_down().rend(); ++v) {
    if (currents_[*v] != 0) negligible_ = std::min(negligible_, 1e-10 * std::abs(currents_[*v]));
    if (forest.hook(*v).parent == kNone) continue;
    send_up(*v, excess[*v]);
    excess[forest.hook(*v).parent] += excess[*v];
  }
  solver_.work += 2 * double(edges.size() + levels_.size());
  built_ = upper_;
  standing_ = true;
}

void PotentialEngine::follow(Slot slot) {
  if (!standing_) return;
  if (slot >= std::ssize(flows_)) {
    flows_.resize(slot + 1);
    conductances_.resize(slot + 1);
  }
  const auto [u, v, after] = solver_.network().edges()[slot];
  const double before = std::exchange(conductances_[slot], after);
  if (before == after) return;
  const double drop = levels_[u] - levels_[v], flow = flows_[slot];
  lower_ -= (after - before) * drop * drop;
  standing_ = before < kInfinity && after < kInfinity;
  if (flow != 0 && kWeaker * after < before) {
    upper_ -= flow / before * flow;
    flows_[slot] = 0;
    standing_ = standing_ && reroute(u, v, flow);
  } else if (flow != 0) {
    upper_ += (flow / after - flow / before) * flow;
  }
  // Beyond these limits, the sums may have lost their digits.
  standing_ &= lower_ > -1e6 * upper_;
  const bool u_first = solver_.network().links(u).size() < solver_.network().links(v).size();
  relax(u_first ? u : v);
  relax(u_first ? v : u);
  standing_ &= upper_ <= 1e3 * lower_ && upper_ >= 1e-3 * built_;
}

// Returns false if the demand no longer balances.
bool PotentialEngine::reroute(Vertex from, Vertex to, double flow) {
  const iterative::RoutingForest& forest = solver_.forest();
  auto& [up, down] = climbs_;
  for (int side = 0; side < 2; ++side) {
    climbs_[side].clear();
    for (Vertex v = side ? to : from; v != kNone; v = forest.hook(v).parent) {
      climbs_[side].push_back(v);
    }
  }
  solver_.work += 4 * double(up.size() + down.size());
  if (up.back() != down.back()) return std::abs(flow) <= negligible_;
  while (!up.empty() && !down.empty() && up.back() == down.back()) {
    up.pop_back();
    down.pop_back();
  }
  for (const Vertex v : up) send_up(v, flow);
  for (const Vertex v : down) send_up(v, -flow);
  return true;
}

void PotentialEngine::send_up(Vertex v, double flow) {
  const Slot slot = solver_.forest().hook(v).slot;
  const WeightedEdge& edge = solver_.network().edges()[slot];
  const double change = edge.u == v ? flow : -flow;
  upper_ += change / edge.weight * (2 * flows_[slot] + change);
  flows_[slot] += change;
}

// The best potential for one vertex, given the others.
void PotentialEngine::relax(Vertex v) {
  const auto links = solver_.network().links(v);
  const double inverse_degree = solver_.network().inverse_degree(v);
  if (links.size() > kMostRelaxed || inverse_degree == 0) return;
  double residual = currents_[v];
  for (const WeightedArc& link : links) residual -= link.weight * (levels_[v] - levels_[link.to]);
  levels_[v] += residual * inverse_degree;
  lower_ += residual * inverse_degree * residual;
}

}  // namespace wyedelta::local
