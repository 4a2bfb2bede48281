#include "metric/search/bidirectional.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr double kGaveUp = std::numeric_limits<double>::quiet_NaN();

}  // namespace

void BidirectionalSearch::forget() {
  for (Side& side : sides_) {
    if (labelled_) {
      for (const Vertex v : side.reached) labels_[v] = {};
    } else {
      for (const Vertex v : side.reached) owners_[v] = 0;
    }
    side.reached.clear();
    side.frontier.clear();
  }
}

double BidirectionalSearch::distance(Vertex s, Vertex t, double allowance) {
  work_ = 100;
  if (s == t) return 0;
  forget();
  const std::optional<double> uniform = lengths_.uniform();
  labelled_ = !uniform;
  parents_.resize(graph_.n());
  labelled_ ? labels_.resize(graph_.n()) : owners_.resize(graph_.n());
  sides_[0].reached.push_back(s);
  sides_[1].reached.push_back(t);
  parents_[s][0] = parents_[t][1] = kNone;
  return labelled_ ? dijkstra(allowance) : breadth_first(*uniform, allowance);
}

// Grows the ball whose rim has fewer arcs by one whole step. The balls were disjoint before that
// step, so the first arc found between them lies on a shortest path.
double BidirectionalSearch::breadth_first(double length, double allowance) {
  std::array<std::size_t, 2> rim_start{0, 0}, rim_arcs;
  for (const int side : {0, 1}) {
    owners_[sides_[side].reached[0]] = 1 + side;
    rim_arcs[side] = arcs(side, sides_[side].reached[0]).size();
  }
  std::uint8_t* const owners = owners_.data();
  const Slot closed = lengths_.closed;
  for (std::int64_t hops = 1;; ++hops) {
    const int side = rim_arcs[1] < rim_arcs[0];
    if (rim_arcs[side] == 0) return kUnreachable;
    if (rim_arcs[side] > 4096) checkpoint();
    std::vector<Vertex>& reached = sides_[side].reached;
    const std::size_t rim_end = reached.size();
    for (std::size_t i = rim_start[side]; i < rim_end; ++i) {
      const Vertex v = reached[i];
      work_ += 15 + 5 * double(arcs(side, v).size());
      if (work_ > allowance) return kGaveUp;
      for (const Arc arc : arcs(side, v)) {
        if (arc.slot == closed) continue;
        if (owners[arc.to] == 0) {
          reached.push_back(arc.to);
          owners[arc.to] = 1 + side;
          parents_[arc.to][side] = v;
        } else if (owners[arc.to] != 1 + side) {
          sides_[side].meeting = v;
          sides_[1 - side].meeting = arc.to;
          return double(hops) * length;
        }
      }
    }
    rim_start[side] = rim_end;
    rim_arcs[side] = 0;
    for (std::size_t i = rim_end; i < reached.size(); ++i) {
      rim_arcs[side] += arcs(side, reached[i]).size();
    }
  }
}

// Advances the side that has scanned fewer arcs. A path that neither side has seen is at least as
// long as the two radii together.
double BidirectionalSearch::dijkstra(double allowance) {
  std::array<std::size_t, 2> scanned{0, 0};
  for (const int side : {0, 1}) {
    labels_[sides_[side].reached[0]].distance[side] = 0;
    sides_[side].frontier.push(0, sides_[side].reached[0]);
  }
  double best = kUnreachable;
  for (std::size_t step = 1; sides_[0].frontier.nearest() + sides_[1].frontier.nearest() < best;
       ++step) {
    if (step % 16384 == 0) checkpoint();
    const int side = scanned[1] < scanned[0];
    Side &near = sides_[side], &far = sides_[1 - side];
    const auto [radius, v] = near.frontier.pop();
    if (radius > labels_[v].distance[side]) continue;
    const double far_radius = far.frontier.nearest();
    scanned[side] += arcs(side, v).size();
    work_ += 80 + 15 * double(arcs(side, v).size());
    if (work_ > allowance) return kGaveUp;
    for (const Arc arc : arcs(side, v)) {
      const double distance = radius + lengths_[arc.slot];
      auto& known = labels_[arc.to].distance;
      if (distance >= known[side]) continue;
      if (distance + known[1 - side] < best) {
        best = distance + known[1 - side];
        near.meeting = v;
        far.meeting = arc.to;
      }
      if (distance + far_radius >= best) continue;
      if (known[side] == kUnreachable) near.reached.push_back(arc.to);
      known[side] = distance;
      parents_[arc.to][side] = v;
      near.frontier.push(distance, arc.to);
    }
  }
  return best;
}

std::vector<Vertex> BidirectionalSearch::path(Vertex s, Vertex t) {
  if (s == t) return {s};
  std::vector<Vertex> vertices;
  if (distance(s, t) == kUnreachable) return vertices;
  for (const int side : {0, 1}) {
    for (Vertex v = sides_[side].meeting; v != kNone; v = parents_[v][side]) vertices.push_back(v);
    if (side == 0) std::ranges::reverse(vertices);
  }
  return vertices;
}

}  // namespace wyedelta::metric
