#include "electrical/iterative/system.hpp"

#include <numeric>

namespace wyedelta::iterative {

System::System(const Network& network, Preconditioner kind, Vertex ground) {
  const Vertex nodes = merge_shorts(network);
  std::vector<WeightedEdge> edges(network.edges().begin(), network.edges().end());
  for (auto& [u, v, conductance] : edges) {
    if (conductance == 0 || node_of(u) == node_of(v)) {
      u = v = 0;
      conductance = 0;
      continue;
    }
    // Few long rows are faster than many short ones.
    if (network.links(u).size() < network.links(v).size()) std::swap(u, v);
    u = node_of(u);
    v = node_of(v);
    strongest_ = std::max(strongest_, conductance);
  }
  lay_out(edges, nodes);
  SamplingPlan plan;
  if (kind == Preconditioner::kDiagonal) plan.largest_degree = 2;
  if (ground != kNone) {
    ground = node_of(ground);
    plan.terminals = {&ground, 1};
  }
  factor(edges, nodes, plan);
}

Vertex System::merge_shorts(const Network& network) {
  vertex_to_node_.assign(network.n(), kNone);
  Vertex nodes = 0;
  std::vector<Vertex> stack;
  for (Vertex start = 0; start < network.n(); ++start) {
    if (node_of(start) != kNone) continue;
    vertex_to_node_[start] = nodes;
    if (network.inverse_degree(start) == 0) stack.push_back(start);
    while (!stack.empty()) {
      const Vertex v = stack.back();
      stack.pop_back();
      for (const WeightedArc& link : network.links(v)) {
        if (link.weight != kInfinity || node_of(link.to) != kNone) continue;
        vertex_to_node_[link.to] = nodes;
        stack.push_back(link.to);
      }
    }
    ++nodes;
  }
  return nodes;
}

void System::lay_out(std::span<const WeightedEdge> edges, Vertex nodes) {
  row_offsets_.assign(std::size_t(nodes) + 1, 0);
  for (const WeightedEdge& edge : edges) row_offsets_[edge.u] += edge.weight > 0;
  std::partial_sum(row_offsets_.begin(), row_offsets_.end(), row_offsets_.begin());
  columns_.resize(row_offsets_.back());
  conductances_.resize(row_offsets_.back());
  slot_to_entry_.assign(edges.size(), kNone);
  for (std::size_t slot = edges.size(); slot-- > 0;) {
    const auto [u, v, conductance] = edges[slot];
    if (conductance == 0) continue;
    const std::int32_t entry = slot_to_entry_[slot] = --row_offsets_[u];
    columns_[entry] = v;
    conductances_[entry] = conductance;
  }
}

void System::factor(std::span<const WeightedEdge> edges, Vertex nodes, const SamplingPlan& plan) {
  const SampledElimination done = eliminate_by_sampling(nodes, edges, plan);
  std::vector<double> pivots(nodes), degrees(nodes);
  transfers_.reserve(done.shares.size());
  for (std::size_t k = 0; k < done.order.size(); ++k) {
    pivots[done.order[k]] = done.pivots[k];
    for (std::int64_t i = done.offsets[k]; i < done.offsets[k + 1]; ++i) {
      transfers_.push_back({done.order[k], done.neighbours[i], done.shares[i]});
    }
  }
  for (const auto& [u, v, c] : done.remainder) {
    pivots[u] += c;
    pivots[v] += c;
  }
  for (const auto& [u, v, c] : edges) {
    if (c > 0) {
      degrees[u] += c;
      degrees[v] += c;
    }
  }
  // The last node of a component is tied to ground, in case a later edge brings current to it.
  inverse_pivots_.resize(nodes);
  for (Vertex v = 0; v < nodes; ++v) {
    if (degrees[v] > 0) inverse_pivots_[v] = 1 / (pivots[v] > 0 ? pivots[v] : degrees[v]);
    weakest_ = std::max(weakest_, inverse_pivots_[v]);
  }
}

// The node of a vertex that goes stays behind, without edges.
void System::resize(Vertex n) {
  while (std::ssize(vertex_to_node_) < n) {
    vertex_to_node_.push_back(size());
    inverse_pivots_.push_back(0);
  }
  vertex_to_node_.resize(n);
}

bool System::follow(Slot slot, const WeightedEdge& edge, double old_conductance) {
  if (edge.weight == kInfinity || old_conductance == kInfinity) return false;
  const Vertex u = node_of(edge.u), v = node_of(edge.v);
  if (u == v) return true;
  if (slot >= std::ssize(slot_to_entry_)) slot_to_entry_.resize(slot + 1, kNone);
  std::int32_t& entry = slot_to_entry_[slot];
  const auto early = std::int32_t(columns_.size());
  if (entry == kNone) {
    if (std::ssize(late_edges_) > early / 4 + 64) return false;
    entry = early + std::int32_t(late_edges_.size());
    late_edges_.push_back({u, v, 0});
    for (const Vertex end : {u, v}) {
      if (inverse_pivots_[end] == 0) inverse_pivots_[end] = 1 / edge.weight;
      weakest_ = std::max(weakest_, inverse_pivots_[end]);
    }
  }
  (entry < early ? conductances_[entry] : late_edges_[entry - early].weight) = edge.weight;
  if (edge.weight == 0) entry = kNone;
  strongest_ = std::max(strongest_, edge.weight);
  return true;
}

}  // namespace wyedelta::iterative
