#include "electrical/iterative/network.hpp"

#include <algorithm>
#include <utility>

namespace wyedelta::iterative {

Network::Network(Vertex n, std::vector<WeightedEdge>&& edges)
    : edges_(std::move(edges)), slot_to_places_(edges_.size()) {
  resize(n);
  for (WeightedEdge& edge : edges_) {
    if (edge.u == edge.v) edge.weight = 0;
    if (edge.weight > 0) {
      ++rows_[edge.u].room;
      ++rows_[edge.v].room;
    }
  }
  std::int64_t arcs = 0;
  for (Row& row : rows_) row.first = std::exchange(arcs, arcs + row.room);
  arcs_.resize(arcs);
  for (Slot slot = 0; slot < std::ssize(edges_); ++slot) {
    if (edges_[slot].weight > 0) link(slot);
  }
  for (Vertex v = 0; v < n; ++v) recount_degree(v);
}

void Network::resize(Vertex n) {
  if (n > std::ssize(rows_)) rows_.resize(n);
  degrees_.resize(n);
  inverse_degrees_.resize(n);
}

WeightedEdge Network::set(Slot slot, WeightedEdge edge) {
  if (slot >= std::ssize(edges_)) {
    edges_.resize(slot + 1);
    slot_to_places_.resize(slot + 1);
  }
  if (edge.u == edge.v) edge.weight = 0;
  const WeightedEdge old = std::exchange(edges_[slot], edge);
  if (edge.weight == old.weight) return old;
  const auto [at_u, at_v] = slot_to_places_[slot];
  if (old.weight == 0) {
    link(slot);
  } else if (edge.weight == 0) {
    unlink(edge.u, at_u);
    unlink(edge.v, at_v);
  } else {
    arc(edge.u, at_u).weight = arc(edge.v, at_v).weight = edge.weight;
  }
  for (const Vertex end : {edge.u, edge.v}) shift_degree(end, edge.weight - old.weight);
  return old;
}

inline std::int32_t Network::append(Vertex v, const WeightedArc& link) {
  Row& row = rows_[v];
  if (row.size == row.room) {
    const std::int64_t first = std::ssize(arcs_);
    const auto room =
        std::int32_t(std::min<std::int64_t>(2 * std::int64_t(row.room) + 2, INT32_MAX));
    arcs_.resize(first + room);
    std::ranges::copy(links(v), arcs_.begin() + first);
    row = {first, row.size, room};
  }
  arc(v, row.size) = link;
  return row.size++;
}

void Network::link(Slot slot) {
  const auto [u, v, conductance] = edges_[slot];
  slot_to_places_[slot] = {append(u, {v, slot, conductance}), append(v, {u, slot, conductance})};
}

void Network::unlink(Vertex v, std::int32_t place) {
  const WeightedArc moved = arc(v, place) = arc(v, --rows_[v].size);
  Places& places = slot_to_places_[moved.slot];
  (edges_[moved.slot].u == v ? places.at_u : places.at_v) = place;
}

// The sum is counted afresh before cancellation can cost it more than four digits.
void Network::shift_degree(Vertex v, double change) {
  Degree& degree = degrees_[v];
  degree.turnover += degree.sum;
  degree.sum += change;
  if (!(degree.turnover < 1e4 * degree.sum)) return recount_degree(v);
  inverse_degrees_[v] = 1 / degree.sum;
}

void Network::recount_degree(Vertex v) {
  double sum = 0;
  for (const WeightedArc& link : links(v)) sum += link.weight;
  degrees_[v] = {sum, 0};
  inverse_degrees_[v] = sum > 0 ? 1 / sum : 0;
}

}  // namespace wyedelta::iterative
