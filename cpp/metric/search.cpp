#include "metric/search.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta::metric {

BidirectionalSearch::BidirectionalSearch(const DynamicGraph& graph) : graph_(graph) {
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    if (graph.edge(slot).alive()) add_length(graph.edge(slot).weight);
  }
}

void BidirectionalSearch::add_length(double length) {
  if (common_ + uncommon_ == 0) common_length_ = length;
  ++(length == common_length_ ? common_ : uncommon_);
}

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

double BidirectionalSearch::distance(Vertex s, Vertex t) {
  if (s == t) return 0;
  forget();
  labelled_ = uncommon_ > 0;
  parents_.resize(graph_.n());
  labelled_ ? labels_.resize(graph_.n()) : owners_.resize(graph_.n());
  sides_[0].reached.push_back(s);
  sides_[1].reached.push_back(t);
  parents_[s][0] = parents_[t][1] = kNone;
  return labelled_ ? dijkstra() : breadth_first();
}

// Grows the ball whose rim has fewer arcs by one whole step. The balls were disjoint before that
// step, so the first arc found between them lies on a shortest path.
double BidirectionalSearch::breadth_first() {
  std::array<std::size_t, 2> rim_start{0, 0}, rim_arcs;
  for (const int side : {0, 1}) {
    owners_[sides_[side].reached[0]] = 1 + side;
    rim_arcs[side] = arcs(side, sides_[side].reached[0]).size();
  }
  std::uint8_t* const owners = owners_.data();
  for (std::int64_t hops = 1;; ++hops) {
    const int side = rim_arcs[1] < rim_arcs[0];
    if (rim_arcs[side] == 0) return kUnreachable;
    if (rim_arcs[side] > 4096) checkpoint();
    std::vector<Vertex>& reached = sides_[side].reached;
    const std::size_t rim_end = reached.size();
    for (std::size_t i = rim_start[side]; i < rim_end; ++i) {
      const Vertex v = reached[i];
      for (const Arc arc : arcs(side, v)) {
        if (owners[arc.to] == 0) {
          reached.push_back(arc.to);
          owners[arc.to] = 1 + side;
          parents_[arc.to][side] = v;
        } else if (owners[arc.to] != 1 + side) {
          sides_[side].meeting = v;
          sides_[1 - side].meeting = arc.to;
          return double(hops) * common_length_;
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
double BidirectionalSearch::dijkstra() {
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
    for (const Arc arc : arcs(side, v)) {
      const double distance = radius + graph_.edge(arc.slot).weight;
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
