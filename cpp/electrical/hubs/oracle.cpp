#include "electrical/hubs/oracle.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "electrical/hubs/complement.hpp"
#include "electrical/hubs/selection.hpp"

namespace wyedelta::hubs {
namespace {

// Shares of eps: the standard error of an estimate and of the sampled complement, and the doubt.
constexpr double kNoise = 0.2, kComplementNoise = 0.3, kDoubt = 0.4;
// An update that changes S by more than this share of eps takes a step. Of the others, a sample is
// noted in terms of the second size.
constexpr double kStep = 0.3, kTerm = 0.125;
constexpr double kLargestEps = 0.3;  // Beyond it, samples are too few to tell their own variance.
// The samples of a first try, times eps. A try of n samples pushes at most n times so many links,
// where each gains that share of the energy over n².
constexpr double kFirstSamples = 1.2, kFirstUpdateSamples = 0.6;
constexpr double kLinks = 32, kUpdateLinks = 4, kPushGain = 0.1;
constexpr double kFewSamples = 16;
// For shortcuts: an anchor's resistance over the energy, and the share of eps that may be left.
constexpr double kWeakestAnchor = 6, kMostRest = 0.7;
constexpr double kMostShortcuts = 512;  // samples; with more, little is ever left to them
constexpr double kMostSamples = 1 << 18, kMostPatience = 16;
// What a first build may spend.
constexpr double kStepsPerWalk = 100, kMostStepsPerItem = 4000;
constexpr double kItemsPerStep = 1.5, kMultiplicationsPerStep = 24;

int samples(double count) { return int(std::clamp(count, 4.0, kMostSamples)); }

}  // namespace

double Oracle::items() const {
  return solver_.network().n() + double(solver_.network().edges().size());
}

std::span<const Vertex> Oracle::hubs() const {
  return table_ ? table_->walker.hubs() : std::span<const Vertex>();
}

void Oracle::build() {
  table_.reset();
  const Network& network = solver_.network();
  price_ = items() + 1024;
  const std::vector<Vertex> roots = solver_.components();
  Walker walker(random_.next());
  if (choose_hubs(network, roots, walker)) {
    const double each = std::pow(kComplementNoise * std::min(eps_, kLargestEps), -2);
    const double wanted = kStepsPerWalk * each * double(walker.hubs().size()) + 64 * items();
    const double budget = effort_ * std::min(wanted, kMostStepsPerItem * (items() + 1e4));
    Sampling sampling{each, budget,
                      counts.builds ? iterative::kInfinity : allowance / kItemsPerStep};
    auto inverse = sample_inverse(network, roots, sampling, walker);
    if (sampling.foretold > sampling.allowance) counts.declined = kItemsPerStep * sampling.foretold;
    price_ += kItemsPerStep * walker.work;
    const bool starved = std::exchange(walker.work, 0) > 0.8 * budget;
    if (inverse)
      table_.emplace(Table{std::move(walker), std::move(*inverse), starved, items() / 2});
  }
  solver_.work += price_;
  rent_ = 0;
  ++counts.builds;
  at_build_ = counts;
}

void Oracle::charge() {
  Table& table = *table_;
  const double steps = table.walker.work + table.inverse.work / kMultiplicationsPerStep;
  const double work = kItemsPerStep * steps - table.charged;
  table.charged += work;
  table.idle += work;
  solver_.work += work;
}

void Oracle::resize(Vertex n) {
  for (Vertex v = n; table_ && v < solver_.network().n(); ++v) {
    if (table_->walker.site(v).is_hub()) drop();
  }
  solver_.resize(n);
  if (!table_) return;
  table_->projection.start(table_->walker, {});
  table_->walker.resize(n);
}

// Most vertices have a hub above them in the forest. Otherwise a search decides.
bool Oracle::reaches_hub(Vertex v) {
  Walker& walker = table_->walker;
  const iterative::RoutingForest& forest = solver_.forest();
  for (Vertex above = v; above != kNone; above = forest.hook(above).parent) {
    if (walker.site(above).hub != kNone) return true;  // It is one, or next to one.
  }
  table_->projection.start(walker, {});
  std::vector<Vertex> found{v};
  walker.site(v).listed = true;
  bool reached = false;
  for (std::size_t i = 0; i < found.size() && !reached; ++i) {
    for (const WeightedArc& link : solver_.network().links(found[i])) {
      Site& site = walker.site(link.to);
      reached |= site.hub != kNone;
      if (!site.listed) found.push_back(link.to);
      site.listed = true;
      ++walker.work;
    }
  }
  for (const Vertex u : found) walker.site(u).listed = false;
  return reached;
}

std::optional<double> Oracle::energy(std::span<const Current> demand) {
  if (rent_ > price_ * patience_) {
    const bool helped = counts.estimates - at_build_.estimates > counts.solves - at_build_.solves;
    patience_ = helped ? 1 : std::min(2 * patience_, kMostPatience);
    if (helped && table_ && table_->starved) effort_ *= 2;
    build();
  }
  if (!table_) return {};
  const double before = solver_.work;
  const auto found = reaches_hub(demand[0].at) ? estimate(demand) : std::nullopt;
  charge();
  if (found) {
    ++counts.estimates;
    table_->idle = 0;
  }
  // Once much of the graph is new, other hubs may make the walks far shorter.
  if (!found || table_->updates_left < 0) rent_ += solver_.work - before;
  return found;
}

// Often the pushes have found nearly all the energy, and walks need only show that. Any flow that
// takes the residuals to the hubs will do then, so they end at the first anchor.
std::optional<double> Oracle::estimate_by_shortcuts(double eps, double limit) {
  Walker& walker = table_->walker;
  Projection& projection = table_->projection;
  const double count = kFirstSamples / eps;
  projection.push(walker, kPushGain / (count * count), kLinks * count);
  const double pushed = projection.pushed(walker);
  if (pushed == 0 || count > kMostShortcuts) return {};
  const auto found =
      projection.sample(walker, table_->inverse, samples(count), limit, kWeakestAnchor * pushed);
  if (!found) return {};
  // The energy is about the sum without the shortcuts, or more, and about that with them, or less.
  const double energy = found->near + found->far + found->shortcuts / 2;
  const double rest = std::abs(energy - pushed) + found->shortcuts / 2 + 2 * found->error;
  if (!(rest <= kMostRest * eps * pushed)) return {};
  if (!(table_->inverse.doubt(projection.arrivals(walker)) <= kDoubt * eps * energy)) return {};
  return energy;
}

// Each try pushes further and draws more walks than the last, until a solve would be cheaper.
std::optional<double> Oracle::estimate(std::span<const Current> demand) {
  Walker& walker = table_->walker;
  Inverse& inverse = table_->inverse;
  Projection& projection = table_->projection;
  const double eps = std::min(eps_, kLargestEps), limit = walker.work + 4 * items() + 2e4 / eps;
  projection.start(walker, demand);
  if (const auto energy = estimate_by_shortcuts(eps, limit)) return energy;
  for (double count = kFirstSamples / eps; 4 * count < limit - walker.work && count < kMostSamples;
       count *= 3) {
    projection.push(walker, kPushGain / (count * count), kLinks * count);
    const auto found = projection.sample(walker, inverse, samples(count), limit);
    if (!found) break;
    const double energy = found->near + found->far;
    // Few samples may well understate their own error.
    if (!(found->error * (1 + kFewSamples / count) <= kNoise * eps * energy)) continue;
    if (inverse.doubt(projection.arrivals(walker)) <= kDoubt * eps * energy) return energy;
    // Noise in the arrivals adds to the doubt, so more walks may yet clear it.
    if (found->spread < found->far / 4) break;
  }
  return {};
}

// S differs between the graphs with more and with less of an edge by ppᵀ/(1/δ + b_FᵀL_FF⁻¹b_F).
// That is for the projection in the one with less, where nothing cancels.
void Oracle::set(Slot slot, const WeightedEdge& edge) {
  const auto edges = solver_.network().edges();
  const double before = slot < std::ssize(edges) ? edges[slot].weight : 0;
  if (edge.weight == iterative::kInfinity && edge.u != edge.v) drop();
  if (!table_ || edge.u == edge.v || edge.weight == before) return solver_.set(slot, edge);
  --table_->updates_left;
  bool followed = edge.weight > before || change(slot, edge);
  followed = followed && follow(edge.u, edge.v, edge.weight - before);
  if (edge.weight > before) followed &= change(slot, edge);
  charge();
  if (!followed || !table_->inverse.sound() || table_->idle > price_) drop();
}

bool Oracle::change(Slot slot, const WeightedEdge& edge) {
  solver_.set(slot, edge);
  Walker& walker = table_->walker;
  return walker.read(solver_.network(), edge.u) && walker.read(solver_.network(), edge.v);
}

// Few walks tell whether a change is small, as nearly all are. Only a large one takes many.
bool Oracle::follow(Vertex u, Vertex v, double change) {
  Walker& walker = table_->walker;
  Inverse& inverse = table_->inverse;
  Projection& projection = table_->projection;
  const double eps = std::min(eps_, kLargestEps), error = kNoise * eps;
  const bool bridge = solver_.forest().root_of(u) != solver_.forest().root_of(v);
  if (bridge && change < 0) return true;
  if (!reaches_hub(u) || (bridge && !reaches_hub(v))) return true;
  const double limit = walker.work + price_ / kItemsPerStep, enough = 2 / (eps * eps);
  const Current demand[] = {{u, 1}, {v, -1}};
  projection.start(walker, demand);
  const double first = bridge ? enough : kFirstUpdateSamples / eps;
  double shortcut = bridge || first > kMostShortcuts ? 0 : kWeakestAnchor / std::abs(change);
  for (double count = first; count < kMostSamples; count *= 3) {
    projection.push(walker, kPushGain / (count * count), kUpdateLinks * count);
    const auto found =
        projection.sample(walker, inverse, samples(count), limit, std::exchange(shortcut, 0));
    if (!found) break;
    const double resistance = 1 / std::abs(change) + std::max(0.0, found->near);
    const double c = std::copysign(1 / resistance, change);
    const double size = (std::max(0.0, found->far) + found->spread) / resistance;
    if (!bridge && size <= kStep * eps && found->shortcuts <= eps * resistance) {
      const double chance = std::min(1.0, size / (kTerm * eps));
      if (walker.random.uniform() < chance) {
        inverse.neglect(projection.arrivals(walker), c / chance);
      }
      return true;
    }
    if (count < enough) continue;
    const double scale = resistance + (bridge ? 0 : std::max(0.0, found->far));
    if (!(found->error + found->spread <= error * scale)) continue;
    if (bridge) {
      inverse.bridge(projection.arrivals(walker), resistance, side_of(v), error);
    } else {
      inverse.follow(projection.arrivals(walker), c, error);
    }
    ++counts.steps;
    return true;
  }
  return false;
}

// 1 for the hubs in the component of v.
std::vector<double> Oracle::side_of(Vertex v) {
  const iterative::RoutingForest& forest = solver_.forest();
  const Vertex root = forest.root_of(v);
  std::vector<double> side(table_->inverse.size());
  for (std::size_t h = 0; h < hubs().size(); ++h) side[h] = forest.root_of(hubs()[h]) == root;
  return side;
}

}  // namespace wyedelta::hubs
