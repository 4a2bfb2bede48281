#include "electrical/leverage/sketch.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "electrical/iterative/conjugate_gradients.hpp"
#include "support/disjoint_sets.hpp"
#include "support/refusal.hpp"

namespace wyedelta::leverage {
namespace {

constexpr double kMostDrift = 0.3;
constexpr double kSmallDrift = 0.01;  // from one update, which no larger region need reduce
constexpr double kFallen = 0.93, kRisen = 1.1;  // of a degree, before its vertex is reviewed
constexpr double kLargestResistance = 1e8;      // beyond which potentials would lose their digits
// The energy that a solve may miss. Each mode has an energy of 1, so none is left far behind.
constexpr double kMissingEnergy = 0.02;
constexpr int kWidth = 8, kMostSteps = 1000;

}  // namespace

Sketch::Sketch(const DynamicGraph& network, std::uint64_t seed)
    : network_(network), headroom_(kSize), region_(network), random_(Random::keyed(seed, -1)) {
  resize();
  solve(seed);
  DisjointSets pieces(network.n());
  for (Vertex v = 0; v < network.n(); ++v) {
    if (v % 1024 == 1023) checkpoint();
    recount(v);
    for (const Arc& arc : network.arcs(v)) pieces.unite(v, arc.to);
  }
  for (Vertex v = 0; v < network.n(); ++v) vertices_[v].piece = pieces.find(v);
  for (int i = 0; i < kSize; ++i) headroom_[i][i] = 1 / kMostDrift;
}

// A random current of ±√c on each edge has covariance L (Spielman and Srivastava).
void Sketch::solve(std::uint64_t seed) {
  std::vector<WeightedEdge> edges;
  for (const Slot slot : network_.slots_by_id()) {
    const Edge& edge = network_.edge(slot);
    edges.push_back({std::min(edge.u, edge.v), std::max(edge.u, edge.v), edge.weight});
  }
  const iterative::System system(iterative::Network(network_.n(), edges),
                                 iterative::Preconditioner::kSampled);
  parallel_for(
      kSize / kWidth, edges.size() > 4096 ? thread_limit() : 1, [&](std::int64_t block, int) {
        iterative::ConjugateGradients<kWidth> cg;
        cg.reset(system);
        for (const auto& [u, v, conductance] : edges) {
          const std::uint64_t signs = Random::keyed(seed, pair_key(u, v)).next() >> block * kWidth;
          const double size = std::sqrt(conductance / kSize);
          iterative::Lanes<kWidth> current;
          for (int i = 0; i < kWidth; ++i) current[i] = size * (2 * int(signs >> i & 1) - 1);
          cg.residual[system.node_of(u)] += current;
          cg.residual[system.node_of(v)] -= current;
        }
        for (int step = 0;; ++step, cg.step()) {
          const auto missing = cg.aim().lane;
          if (std::reduce(missing.begin(), missing.end()) <= kMissingEnergy * kWidth / kSize) break;
          if (step == kMostSteps) throw Refusal{"no_convergence"};
        }
        for (Vertex v = 0; v < network_.n(); ++v) {
          std::ranges::copy(cg.x[system.node_of(v)].lane, &potentials_[v][int(block) * kWidth]);
        }
      });
}

void Sketch::resize() {
  vertices_.resize(network_.n());
  potentials_.resize(network_.n());
  currents_.resize(network_.n());
}

void Sketch::recount(Vertex v) {
  double degree = 0;
  Row current;
  for (const Arc& arc : network_.arcs(v)) {
    const double conductance = network_.edge(arc.slot).weight;
    degree += conductance;
    current += conductance * (potentials_[v] - potentials_[arc.to]);
  }
  vertices_[v].degree = vertices_[v].reviewed_degree = degree;
  currents_[v] = current;
}

double Sketch::square(const Row& row) {
  const Row squares = row * row;
  return std::reduce(squares.lane.begin(), squares.lane.end());
}

// A pair that is all but alone gets its own resistance. So does one of no conductance beside a
// vertex without edges, and that is infinite.
Sketch::Ends Sketch::ends(Vertex u, Vertex v, double conductance) const {
  const double rest_u = std::max(degree(u) - conductance, 0.0);
  const double rest_v = std::max(degree(v) - conductance, 0.0);
  const double determinant = rest_u * rest_v + conductance * (rest_u + rest_v);
  if (rest_u + rest_v <= 1e-9 * conductance || determinant == 0) return {1 / conductance, 0};
  return {rest_v / determinant, rest_u / determinant};
}

Sketch::Row Sketch::leftover(Vertex u, Vertex v, const Ends& x) const {
  return potentials_[u] - potentials_[v] - x.at_u * currents_[u] + x.at_v * currents_[v];
}

Sketch::Resistance Sketch::across(Slot slot) const {
  const Edge& edge = network_.edge(slot);
  const Ends x = ends(edge.u, edge.v, edge.weight);
  return {x.at_u + x.at_v, square(leftover(edge.u, edge.v, x))};
}

std::span<const Vertex> Sketch::follow(Vertex u, Vertex v, double change) {
  moved_.clear();
  const Row current = change * (potentials_[u] - potentials_[v]);
  currents_[u] += current;
  currents_[v] -= current;
  for (const Vertex end : {u, v}) {
    VertexState& state = vertices_[end];
    state.degree += change;
    if (state.degree > kFallen * state.reviewed_degree &&
        state.degree < kRisen * state.reviewed_degree) {
      continue;
    }
    recount(end);
    moved_.push_back(end);
  }
  if (change < 0 && !drifted_) absorb_loss(u, v, -change);
  for (const Vertex moved : moved_) {
    const double owed = std::exchange(vertices_[moved].owed, 0);
    if (owed > 0) lift(moved, noise(owed));
  }
  return moved_;
}

void Sketch::absorb_loss(Vertex u, Vertex v, double loss) {
  // A vertex that has lost its last edge takes nothing from the others.
  for (const Vertex end : {u, v}) {
    if (network_.arcs(end).empty()) vertices_[end].piece = kNone;
  }
  if (network_.arcs(u).empty() || network_.arcs(v).empty()) return;
  const Slot slot = network_.find(u, v);
  const Ends x = ends(u, v, slot == kNone ? 0 : network_.edge(slot).weight);
  const double near = x.at_u + x.at_v, variance = loss / (1 + loss * near);
  const Row z = std::sqrt(variance) * leftover(u, v, x);
  // The two ends can take their shares separately, and later, only if those are small.
  if (!(square(z) <= kSmallDrift && loss * near <= 0.5)) return absorb_in_region(u, v, loss);
  vertices_[u].owed += variance * x.at_u * x.at_u;
  vertices_[v].owed += variance * x.at_v * x.at_v;
  drifted_ = near > kLargestResistance;
  add_drift(z);
}

void Sketch::absorb_in_region(Vertex u, Vertex v, double loss) {
  region_.start(u, v);
  double variance = loss;
  Row z = potentials_[u] - potentials_[v];
  do {
    if (!region_.grow()) break;
    if (region_.is_cut()) {  // A bridge has gone, which changes no resistance on either side.
      for (const Vertex inside : region_.vertices()) vertices_[inside].piece = kNone;
      return;
    }
    variance = loss / (1 + loss * region_.drop());
    z = potentials_[u] - potentials_[v];
    for (std::size_t i = 0; i < region_.vertices().size(); ++i) {
      z -= region_.potentials()[i] * currents_[region_.vertices()[i]];
    }
  } while (variance * square(z) > kSmallDrift);
  drifted_ = !(region_.drop() <= kLargestResistance);
  add_drift(std::sqrt(variance) * z);
  if (drifted_) return;
  const Row factor = noise(variance);
  for (std::size_t i = 0; i < region_.vertices().size(); ++i) {
    lift(region_.vertices()[i], region_.potentials()[i] * factor);
    moved_.push_back(region_.vertices()[i]);
  }
}

// Sherman and Morrison's step. Its denominator stays positive while the drift is within the limit.
void Sketch::add_drift(const Row& z) {
  Row image;
  for (int i = 0; i < kSize; ++i) image += z[i] * headroom_[i];
  const double left = 1 - std::inner_product(z.lane.begin(), z.lane.end(), image.lane.begin(), 0.0);
  drifted_ |= !(left > 0);
  if (drifted_) return;
  for (int i = 0; i < kSize; ++i) headroom_[i] += image[i] / left * image;
}

Sketch::Row Sketch::noise(double variance) {
  const double size = std::sqrt(variance / kSize);
  const std::uint64_t signs = random_.next();
  Row row;
  for (int i = 0; i < kSize; ++i) row[i] = signs >> i & 1 ? size : -size;
  return row;
}

void Sketch::lift(Vertex v, const Row& rise) {
  potentials_[v] += rise;
  currents_[v] += degree(v) * rise;
  for (const Arc& arc : network_.arcs(v))
    currents_[arc.to] -= network_.edge(arc.slot).weight * rise;
}

}  // namespace wyedelta::leverage
