#include "electrical/sampled/approximate_schur.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "electrical/exact/kron_reduction.hpp"
#include "electrical/factor/forecast.hpp"
#include "support/random.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kProjections = 16;
constexpr double kRounding = 1e-26;  // of a squared difference, relative to the squared potentials
constexpr double kMostCopies = 1 << 30;
constexpr double kFlopsPerCopy = 300;  // what exact elimination does in the time of one copy
// In units of ρ: the edges per terminal above which the result is thinned, and to how many.
constexpr double kThinAbove = 6, kThinTo = 4;

// Estimates each edge's leverage from random potentials whose covariance is a rough factor's
// inverse. Where rounding hides a difference of potentials, the estimate errs upwards.
std::vector<double> leverages(Vertex n, std::span<const WeightedEdge> edges, Random& random) {
  const SampledElimination rough = eliminate_by_sampling(n, edges, {.seed = random.next()});
  std::vector<std::array<double, kProjections>> potentials(n);
  for (std::size_t k = rough.order.size(); k-- > 0;) {
    if (k % 4096 == 0) checkpoint();
    if (rough.pivots[k] == 0) continue;
    std::array<double, kProjections> x;
    const double width = std::sqrt(12 / rough.pivots[k]);
    for (double& value : x) value = (random.uniform() - 0.5) * width;
    for (std::int64_t i = rough.offsets[k]; i < rough.offsets[k + 1]; ++i) {
      const auto& later = potentials[rough.neighbours[i]];
      for (int j = 0; j < kProjections; ++j) x[j] += rough.shares[i] * later[j];
    }
    potentials[rough.order[k]] = x;
  }
  std::vector<double> found;
  found.reserve(edges.size());
  for (const WeightedEdge& e : edges) {
    if (found.size() % 65536 == 0) checkpoint();
    const auto &x = potentials[e.u], &y = potentials[e.v];
    double squares = kRounding * kProjections * (x[0] * x[0] + x[1] * x[1]);
    for (int j = 0; j < kProjections; ++j) squares += (x[j] - y[j]) * (x[j] - y[j]);
    found.push_back(std::min(1.0, e.weight * squares / kProjections));
  }
  return found;
}

// Keeps each edge with probability `rate` times its leverage, scaled up to make good the loss.
void thin(Vertex n, std::vector<WeightedEdge>& edges, double rate, Random& random) {
  const std::vector<double> leverage = leverages(n, edges, random);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const double chance = std::min(1.0, rate * leverage[i]);
    if (random.uniform() >= chance) continue;
    edges[kept++] = {edges[i].u, edges[i].v, edges[i].weight / chance};
  }
  edges.resize(kept);
}

bool exact_is_as_good(Vertex n, std::span<const WeightedEdge> edges, double terminals, double rho,
                      double budget) {
  if (terminals > std::max(3.0, rho / 4)) return false;
  const double affordable = std::min(kFlopsPerCopy * rho * n, std::pow(budget / 24, 1.5));
  if (std::pow(n, 3) / 3 <= affordable) return true;
  std::vector<Vertex> tails, heads;
  for (const WeightedEdge& e : edges) {
    tails.push_back(e.u);
    heads.push_back(e.v);
  }
  const Forecast forecast = forecast_elimination(simple_pattern(n, tails, heads));
  return std::min(forecast.by_degree.flops, 3 * std::pow(forecast.level_width, 3)) <= affordable;
}

std::vector<WeightedEdge> exact_schur(Vertex n, std::span<const WeightedEdge> edges,
                                      std::span<const Vertex> terminals, double budget) {
  return KronReduction(n, edges, {terminals.begin(), terminals.end()}, budget).edges();
}

}  // namespace

std::vector<WeightedEdge> approximate_schur(Vertex n, std::span<const WeightedEdge> edges,
                                            std::span<const Vertex> terminals,
                                            const Accuracy& accuracy) {
  const auto k = Vertex(terminals.size());
  if (k < 2) return {};
  const double rho = std::min(kMostCopies, (4 + 2 * std::log(k)) / (accuracy.eps * accuracy.eps));
  if (exact_is_as_good(n, edges, k, rho, accuracy.budget)) {
    try {
      return exact_schur(n, edges, terminals, accuracy.budget);
    } catch (const Refusal&) {  // It does not fit, and a sample still may.
    }
  }
  Random random = Random::keyed(accuracy.seed, 0);
  std::vector<std::int32_t> copies;
  copies.reserve(edges.size());
  for (const double leverage : leverages(n, edges, random)) {
    copies.push_back(std::int32_t(rho * leverage) + 1);
  }
  const SamplingPlan plan{.terminals = terminals,
                          .samples = std::int32_t(rho) + 1,
                          .copies = copies,
                          .keep_columns = false,
                          .seed = random.next(),
                          .budget = accuracy.budget};
  std::vector<WeightedEdge> result = eliminate_by_sampling(n, edges, plan).remainder;

  std::vector<Vertex> position(n);
  for (Vertex i = 0; i < k; ++i) position[terminals[i]] = i;
  for (WeightedEdge& e : result) {
    e.u = position[e.u];
    e.v = position[e.v];
  }
  if (result.size() > kThinAbove * rho * k) thin(k, result, kThinTo * rho, random);
  return result;
}

}  // namespace wyedelta
