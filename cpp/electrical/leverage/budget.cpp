#include "electrical/leverage/budget.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "electrical/leverage/coins.hpp"
#include "electrical/leverage/merged_network.hpp"
#include "support/disjoint_sets.hpp"
#include "support/refusal.hpp"
#include "support/tasks.hpp"

namespace wyedelta::leverage {
namespace {

// The oversampling at which the chances add up to the budget.
Oversampling oversampling_for(const DynamicGraph& pairs, const Sketch& sketch,
                              std::int64_t budget) {
  const Oversampling shape = Oversampling::for_error(0.5, pairs.n());
  std::vector<double> rates(pairs.m());
  for (Slot pair = 0; pair < pairs.m(); ++pair) {
    if (pair % 65536 == 0) checkpoint();
    rates[pair] = shape.rate(pairs.edge(pair).weight, sketch.across(pair));
  }
  std::ranges::sort(rates);
  // The largest rates become certain one by one, and the others share what is left.
  std::vector<double> sums(rates.size());
  std::partial_sum(rates.begin(), rates.end(), sums.begin());
  std::size_t last = rates.size() - 1;
  for (; budget > 1 && double(budget) * rates[last] > sums[last]; --last) --budget;
  const double scale = std::min(double(budget) / sums[last], 1e100);
  return {scale * shape.whole, scale * shape.far};
}

// Keeps a spanning forest, as far as possible of kept pairs. Then it keeps or drops others, the
// likeliest to be so first, until the count is right.
void meet_budget(const DynamicGraph& pairs, DisjointSets joined, std::int64_t budget, Random random,
                 std::vector<Coins::Coin>& coins) {
  std::vector<double> claims(coins.size());
  for (std::size_t pair = 0; pair < coins.size(); ++pair) {
    const auto [rate, kept] = coins[pair];
    const double clock = random.exponential();  // Of such clocks, one rings first by its speed.
    claims[pair] = !kept ? -clock / rate : rate < 1 ? clock / (1 - rate) : 1e100 * rate;
  }
  std::vector<Slot> order(coins.size()), others;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Slot pair) { return claims[pair]; });
  for (const Slot pair : order) {
    const Edge& edge = pairs.edge(pair);
    if (joined.same(edge.u, edge.v)) {
      others.push_back(pair);
      continue;
    }
    joined.unite(edge.u, edge.v);
    coins[pair].kept = true;
    --budget;
  }
  for (const Slot pair : others) coins[pair].kept = budget-- > 0;
}

}  // namespace

std::vector<double> sample_to_budget(const DynamicGraph& graph, bool resistive, std::int64_t budget,
                                     std::uint64_t seed) {
  const MergedNetwork network(graph, resistive);
  const DynamicGraph& pairs = network.pairs();
  std::vector<double> weights(graph.slot_count(), -1);
  std::int64_t outside = 0;
  DisjointSets joined(graph.n());
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    if (!network.conducts(slot) || network.pair_of(slot) != kNone) continue;
    weights[slot] = std::abs(graph.edge(slot).weight);
    joined.unite(graph.edge(slot).u, graph.edge(slot).v);
    ++outside;
  }
  DisjointSets spanned = joined;
  for (Slot pair = 0; pair < pairs.m(); ++pair)
    spanned.unite(pairs.edge(pair).u, pairs.edge(pair).v);
  const std::int64_t least = outside + joined.count() - spanned.count();
  if (budget < least) throw Refusal{"budget_too_small", {double(least), double(outside)}};
  budget -= outside;

  std::vector<Coins::Coin> coins(pairs.m(), {1, true});
  std::vector<double> conductances(pairs.m());
  for (Slot pair = 0; pair < pairs.m(); ++pair) conductances[pair] = pairs.edge(pair).weight;
  if (budget < pairs.m()) {
    const Sketch sketch(pairs, seed);
    Coins tossed(pairs, sketch, oversampling_for(pairs, sketch, std::max<std::int64_t>(budget, 1)),
                 ~seed);
    for (Slot pair = 0; pair < pairs.m(); ++pair) {
      if (pair % 16384 == 0) checkpoint("Sampling", double(pair) / double(pairs.m()));
      tossed.place(pair, {});
    }
    tossed.rebalance();
    for (Slot pair = 0; pair < pairs.m(); ++pair) {
      coins[pair] = tossed.coin(pair);
      conductances[pair] /= coins[pair].chance();
    }
    meet_budget(pairs, std::move(joined), budget, Random::keyed(seed, 0), coins);
  }
  for (Slot pair = 0; pair < pairs.m(); ++pair) {
    if (coins[pair].kept) weights[network.carrier(pair)] = network.weight_of(conductances[pair]);
  }
  return weights;
}

}  // namespace wyedelta::leverage
