#include "electrical/iterative/network.hpp"

#include <utility>

namespace wyedelta::iterative {

Network::Network(Vertex n, std::span<const WeightedEdge> edges)
    : edges_(edges.begin(), edges.end()), slot_to_places_(edges.size()) {
  resize(n);
  std::vector<std::int32_t> counts(n);
  for (WeightedEdge& edge : edges_) {
    if (edge.u == edge.v) edge.weight = 0;
    if (edge.weight > 0) {
      ++counts[edge.u];
      ++counts[edge.v];
    }
  }
  for (Vertex v = 0; v < n; ++v) links_[v].reserve(counts[v]);
  for (Slot slot = 0; slot < std::ssize(edges_); ++slot) {
    if (edges_[slot].weight > 0) link(slot);
  }
  for (Vertex v = 0; v < n; ++v) recount_degree(v);
}

void Network::resize(Vertex n) {
  links_.resize(n);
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
    links_[edge.u][at_u].weight = links_[edge.v][at_v].weight = edge.weight;
  }
  for (const Vertex end : {edge.u, edge.v}) shift_degree(end, edge.weight - old.weight);
  return old;
}

void Network::link(Slot slot) {
  const auto [u, v, conductance] = edges_[slot];
  slot_to_places_[slot] = {std::int32_t(links_[u].size()), std::int32_t(links_[v].size())};
  links_[u].push_back({v, slot, conductance});
  links_[v].push_back({u, slot, conductance});
}

void Network::unlink(Vertex v, std::int32_t place) {
  const WeightedArc moved = links_[v][place] = links_[v].back();
  links_[v].pop_back();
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
  for (const WeightedArc& link : links_[v]) sum += link.weight;
  degrees_[v] = {sum, 0};
  inverse_degrees_[v] = sum > 0 ? 1 / sum : 0;
}

}  // namespace wyedelta::iterative
