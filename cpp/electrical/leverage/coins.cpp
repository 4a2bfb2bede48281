#include "electrical/leverage/coins.hpp"

#include <algorithm>
#include <cmath>

#include "support/tasks.hpp"

namespace wyedelta::leverage {
namespace {

constexpr double kLeastRate = 0.95, kMostRate = 1.06;  // of the right one, at which a coin stands
constexpr int kMostSweeps = 16;

}  // namespace

// With its degrees right, a sample of a complete graph errs by √(2/whole). Nothing balances a cut,
// which expects `far` samples. So that pays for Chernoff's bound on all cuts at once.
Oversampling Oversampling::for_error(double eps, Vertex n) {
  eps = std::max(eps, 1e-6);
  const double surprise = (1 + eps) * std::log1p(eps) - eps;
  return {std::max(2.9 / (eps * eps), 5 / eps), std::log(std::max(n, 1000)) / surprise};
}

// One edge adds at most 1/whole of a degree. A limit below two such steps would favour dropping.
Coins::Coins(const DynamicGraph& network, const Sketch& sketch, Oversampling oversampling,
             std::uint64_t seed)
    : network_(network),
      sketch_(sketch),
      oversampling_(oversampling),
      most_lean_(std::max(2 / oversampling.whole, 0.45 / std::sqrt(oversampling.whole))),
      random_{seed},
      surpluses_(network.n()) {}

void Coins::count(Slot slot, int sign) {
  const Coin& coin = coins_[slot];
  const Edge& edge = network_.edge(slot);
  uncertain_ += coin.rate < 1 ? sign : 0;
  for (const Vertex end : {edge.u, edge.v}) {
    surpluses_[end] += sign * ((coin.kept ? edge.weight / coin.chance() : 0) - edge.weight);
    unchecked_.add(end);
  }
}

Coins::Coin Coins::withdraw(Slot slot) {
  count(slot, -1);
  return std::exchange(coins_[slot], {});
}

void Coins::place(Slot slot, Coin coin) {
  const Edge& edge = network_.edge(slot);
  const double rate = oversampling_.rate(edge.weight, sketch_.across(slot));
  if (!(coin.rate > kLeastRate * rate && coin.rate < kMostRate * rate)) {
    coin.rate = rate < 2 ? rate : 2;
    const double chance = coin.chance();
    const double against =
        std::clamp(oversampling_.whole * (lean(edge.u) + lean(edge.v)), -1.0, 1.0);
    coin.kept = chance == 1 || random_.uniform() < chance - std::min(chance, 1 - chance) * against;
    tossed.add(slot);
  }
  sparsifiers::entry_of(coins_, slot, {}) = coin;
  count(slot, 1);
}

// A turned coin upsets its other end, but seldom beyond the limit.
void Coins::rebalance() {
  std::vector<Vertex> leaning;
  for (int sweep = 0; sweep < kMostSweeps && !unchecked_.empty(); ++sweep) {
    leaning.clear();
    unchecked_.drain([&](Vertex v) {
      if (v < network_.n() && !network_.arcs(v).empty() && std::abs(lean(v)) > most_lean_) {
        leaning.push_back(v);
      }
    });
    for (const Vertex v : leaning) rebalance(v);
    if (!leaning.empty()) checkpoint();
  }
}

// Each coin on the wrong side is tossed again, so an edge comes or goes in proportion to its share
// of the vertex's variance, and no cut is favoured.
void Coins::rebalance(Vertex v) {
  const std::span<const Arc> arcs = network_.arcs(v);
  const std::size_t first = random_.below(std::uint32_t(arcs.size()));
  for (std::size_t i = 0; i < arcs.size() && std::abs(lean(v)) > most_lean_ / 2; ++i) {
    const Slot slot = arcs[(first + i) % arcs.size()].slot;
    Coin& coin = coins_[slot];
    if (coin.kept != (lean(v) > 0) || coin.kept == (random_.uniform() < coin.chance())) continue;
    count(slot, -1);
    coin.kept = !coin.kept;
    count(slot, 1);
    tossed.add(slot);
  }
}

}  // namespace wyedelta::leverage
