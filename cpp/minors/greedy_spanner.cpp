#include "minors/greedy_spanner.hpp"

#include <algorithm>

#include "metric/frontier.hpp"
#include "support/tasks.hpp"

namespace wyedelta::minors {
namespace {

using metric::kUnreachable;
using Rows = std::vector<std::vector<std::pair<Vertex, double>>>;

void measure_from(Vertex source, const Rows& spanner, std::span<double> distance) {
  std::ranges::fill(distance, kUnreachable);
  metric::Frontier frontier;
  frontier.push(distance[source] = 0, source);
  while (!frontier.empty()) {
    const auto [here, v] = frontier.pop();
    if (here > distance[v]) continue;
    for (const auto& [to, length] : spanner[v]) {
      if (here + length < distance[to]) frontier.push(distance[to] = here + length, to);
    }
  }
}

std::vector<std::int64_t> nearest_first(std::int64_t k, std::span<const double> table,
                                        bool directed) {
  std::vector<std::int64_t> pairs;
  for (std::int64_t u = 0; u < k; ++u) {
    for (std::int64_t v = directed ? 0 : u; v < k; ++v) {
      if (u != v && table[u * k + v] < kUnreachable) pairs.push_back(u * k + v);
    }
  }
  std::uint32_t comparisons = 0;
  std::ranges::stable_sort(pairs, [&](std::int64_t a, std::int64_t b) {
    if (++comparisons % (1 << 20) == 0) checkpoint();
    return table[a] < table[b];
  });
  return pairs;
}

}  // namespace

std::vector<std::int64_t> greedy_spanner(Vertex k, std::span<const double> table,
                                         std::span<const double> limits, bool directed) {
  // Spanner distances only fall, so a stale one that is short enough settles a pair without search.
  std::vector<double> known(table.size(), kUnreachable);
  Rows spanner(k);
  std::vector<std::int64_t> kept;
  for (const std::int64_t pair : nearest_first(k, table, directed)) {
    const std::int64_t u = pair / k, v = pair % k;
    const auto served = [&](std::int64_t entry) { return known[entry] <= limits[pair]; };
    if (served(pair) || (!directed && served(v * k + u))) continue;
    checkpoint("Choosing pairs");
    measure_from(u, spanner, std::span(known).subspan(u * k, k));
    if (served(pair)) continue;
    kept.push_back(pair);
    spanner[u].emplace_back(v, table[pair]);
    if (!directed) spanner[v].emplace_back(u, table[pair]);
  }
  return kept;
}

}  // namespace wyedelta::minors
