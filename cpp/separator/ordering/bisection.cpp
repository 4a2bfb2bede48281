#include "separator/ordering/bisection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "separator/ordering/cut.hpp"
#include "separator/ordering/fringe.hpp"
#include "separator/ordering/vertex_flow.hpp"
#include "support/tasks.hpp"

namespace wyedelta::ordering {
namespace {

using Coordinate = std::vector<Vertex>;

constexpr int kPatientPasses = 16;
constexpr double kLeastShare = 0.25, kFringeShare = 0.3;
constexpr int kDiffusionRounds = 6;

// Hops from the vertices in `queue`, which ends up holding all vertices, nearest first.
Coordinate distances(const Csr& graph, std::vector<Vertex>& queue) {
  if (graph.targets.size() > 4096) checkpoint();
  Coordinate distance(graph.n(), -1);
  for (const Vertex v : queue) distance[v] = 0;
  std::size_t size = queue.size();
  queue.resize(graph.n());
  for (std::size_t i = 0; i < size; ++i) {
    const Vertex next = distance[queue[i]] + 1;
    for (const Vertex w : graph.neighbours(queue[i])) {
      if (distance[w] < 0) {
        distance[w] = next;
        queue[size++] = w;
      }
    }
  }
  return distance;
}

// Yields coordinates, each the difference of the distances to two far-apart poles. The first pole
// is as far as can be from all earlier ones, so that the directions differ.
class PoleCoordinates {
 public:
  explicit PoleCoordinates(const Csr& graph) : graph_(graph), to_poles_(graph.n(), graph.n()) {}

  Coordinate next() {
    const auto last_farthest = std::max_element(to_poles_.rbegin(), to_poles_.rend());
    std::vector<Vertex> queue{static_cast<Vertex>(to_poles_.rend() - last_farthest - 1)};
    Coordinate along = distances(graph_, queue);
    queue = {queue.back()};
    const Coordinate against = distances(graph_, queue);
    for (Vertex v = 0; v < graph_.n(); ++v) {
      to_poles_[v] = std::min({to_poles_[v], along[v], against[v]});
      along[v] -= against[v];
    }
    return along;
  }

 private:
  const Csr& graph_;
  std::vector<Vertex> to_poles_;
};

Coordinate signed_distances(const Csr& graph, std::span<const Side> sides) {
  std::vector<Vertex> queue;
  for (Vertex v = 0; v < graph.n(); ++v) {
    if (sides[v] == kSeparator) queue.push_back(v);
  }
  Coordinate distance = distances(graph, queue);
  for (Vertex v = 0; v < graph.n(); ++v) {
    if (sides[v] == 0) distance[v] = -distance[v];
  }
  return distance;
}

// Repeated averaging over neighbours turns the two sides into a coordinate that follows
// communities. It is of use where everything is a few hops from everything else, so that distances
// say little.
Coordinate diffused(const Csr& graph, std::span<const Side> sides) {
  std::vector<float> value(graph.n());
  for (Vertex v = 0; v < graph.n(); ++v) value[v] = sides[v] == kSeparator ? 0.5f : sides[v];
  for (int round = 0; round < kDiffusionRounds; ++round) {
    if (graph.targets.size() > 4096) checkpoint();
    for (Vertex v = 0; v < graph.n(); ++v) {
      float sum = 0;
      for (const Vertex w : graph.neighbours(v)) sum += value[w];
      value[v] = sum / float(graph.neighbours(v).size());
    }
  }
  const auto [low, high] = std::ranges::minmax(value);
  Coordinate along(graph.n());
  if (low == high) return along;
  for (Vertex v = 0; v < graph.n(); ++v)
    along[v] = Vertex(double(value[v] - low) / (high - low) * (graph.n() - 1));
  return along;
}

// Cuts between the two ends of a coordinate, again and again, each time pushing the lighter side
// past the last cut. Cuts get larger and better balanced, until none can beat `best`.
// Returns whether `best` was improved.
bool sweep(const Piece& piece, const Coordinate& coordinate, const Effort& effort, Cut& best) {
  const std::vector<Vertex> sorted = sorted_by(coordinate);
  const Vertex n = piece.n();
  const double total = std::reduce(piece.mass.begin(), piece.mass.end());
  VertexFlow flow(piece.graph);

  Vertex passed[2] = {0, 0};
  double held[2] = {0, 0};
  const auto hold = [&](Side side, Vertex v) {
    if (!flow.is_terminal(v)) {
      flow.add_terminal(side, v);
      held[side] += piece.mass[v];
    }
  };
  const auto grow = [&](Side side, double share) {
    const double before = held[side];
    while (held[side] < before + share * total && passed[side] < n - 1) {
      hold(side, sorted[side == 0 ? passed[side]++ : n - ++passed[side]]);
    }
    return held[side] > before;
  };
  const auto hopeless = [&] { return score(flow.paths(), piece.halo_size, 0.5) >= best.score; };

  std::vector<Side> sides[2];
  double share[2];
  const auto consider = [&](Side side) {
    flow.nearest_cut(side, sides[side]);
    std::int64_t halves = 0;  // The separator's mass counts half for each side.
    for (Vertex v = 0; v < n; ++v) {
      const int weight = 2 * (sides[side][v] == side) + (sides[side][v] == kSeparator);
      halves += std::int64_t{piece.mass[v]} * weight;
    }
    share[side] = double(halves) / (2 * total);
    const double found = score(flow.paths(), piece.halo_size, share[side]);
    if (found < best.score) {
      best.score = found;
      best.sides = sides[side];
    }
  };

  const double to_beat = best.score;
  grow(0, effort.first_share);
  grow(1, effort.first_share);
  for (Side side = 0;;) {
    const Vertex before = flow.paths();
    for (int pass = 1; !hopeless() && flow.augment(side); ++pass) {
      // A flow that gains few paths a pass could take as many passes as it has paths. Halving the
      // gap between the ends gives up some choice of cuts to keep the time near-linear.
      if (pass < kPatientPasses || pass % 4 != 0) continue;
      const double gap = 1 - (held[0] + held[1]) / total;
      for (const Side end : {0, 1}) grow(end, std::min(gap / 4, 0.5 - held[end] / total));
    }
    if (hopeless()) break;
    consider(side);
    if (std::abs(share[side] - 0.5) < effort.step / 2) break;
    // Without new paths, the other side's cut is still the one seen before.
    if (flow.paths() > before) {
      flow.augment(1 - side);
      consider(1 - side);
    }
    side = share[1] < share[0];
    if (share[side] + effort.step > 0.5) break;
    for (Vertex v = 0; v < n; ++v) {
      if (sides[side][v] != 1 - side) hold(side, v);
    }
    if (!grow(side, effort.step)) break;
  }
  return best.score < to_beat;
}

// Distances are too coarse to rank the vertices of a small world, so its cut is found by local
// search, from a split into communities and from a split into core and fringe.
Cut cut_small_world(const Piece& piece, Cut best, const Effort& effort) {
  const auto consider = [&](std::vector<Side> sides) {
    if (sides.empty()) return;
    Cut cut = refine(piece, std::move(sides), kLeastShare);
    if (cut.score < best.score) best = std::move(cut);
  };
  consider(best.sides);
  Cut communities;
  sweep(piece, diffused(piece.graph, best.sides), effort, communities);
  consider(std::move(communities.sides));
  consider(cut_fringe(piece, kFringeShare));
  return best;
}

}  // namespace

std::vector<Side> bisect(const Piece& piece, const Effort& effort) {
  Cut best;
  PoleCoordinates compass(piece.graph);
  const Coordinate first = compass.next();
  const bool few_hops = std::ranges::max(first) < 1.5 * std::log2(piece.n());
  // With few hops the first coordinate is poor, and one cut is enough to tell what the piece is
  // like.
  sweep(piece, first, few_hops ? Effort{1, effort.first_share, 0.5, 0} : effort, best);
  const double size = double(std::ranges::count(best.sides, kSeparator));
  if (few_hops && size * size > 2 * piece.n()) {
    return cut_small_world(piece, std::move(best), effort).sides;
  }
  for (int i = 1; i < effort.directions; ++i) sweep(piece, compass.next(), effort, best);
  for (int i = 0; i < effort.refinements; ++i) {
    if (!sweep(piece, signed_distances(piece.graph, best.sides), effort, best)) break;
  }
  return std::move(best.sides);
}

}  // namespace wyedelta::ordering
