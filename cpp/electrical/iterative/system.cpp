#include "electrical/iterative/system.hpp"

#include <numeric>
#include <ranges>

namespace wyedelta::iterative {

System::System(const Network& network, Preconditioner kind, Vertex ground) {
  const Vertex nodes = merge_shorts(network);
  factor_ =
      SampledFactor(nodes, lay_out(network, nodes), ground == kNone ? kNone : node_of(ground));
  factor_.deepen(kind);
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

// Returns the edges that are in the matrix.
std::vector<WeightedEdge> System::lay_out(const Network& network, Vertex nodes) {
  std::vector<WeightedEdge> edges;
  edges.reserve(2 * network.edges().size());  // with room for the fill of a round
  row_offsets_.assign(std::size_t(nodes) + 1, 0);
  slot_to_entry_.assign(network.edges().size(), kNone);
  for (Slot slot = 0; slot < std::ssize(slot_to_entry_); ++slot) {
    auto [u, v, conductance] = network.edges()[slot];
    if (conductance == 0 || node_of(u) == node_of(v)) continue;
    // Few long rows are faster than many short ones.
    if (network.links(u).size() < network.links(v).size()) std::swap(u, v);
    slot_to_entry_[slot] = std::int32_t(edges.size());
    edges.push_back({node_of(u), node_of(v), conductance});
    ++row_offsets_[node_of(u)];
    strongest_ = std::max(strongest_, conductance);
  }
  std::partial_sum(row_offsets_.begin(), row_offsets_.end(), row_offsets_.begin());
  columns_.resize(edges.size());
  conductances_.resize(edges.size());
  for (std::int32_t& entry : slot_to_entry_ | std::views::reverse) {
    if (entry == kNone) continue;
    const auto [u, v, conductance] = edges[entry];
    entry = --row_offsets_[u];
    columns_[entry] = v;
    conductances_[entry] = conductance;
  }
  return edges;
}

// The node of a vertex that goes stays behind, without edges.
void System::resize(Vertex n) {
  while (std::ssize(vertex_to_node_) < n) {
    vertex_to_node_.push_back(size());
    factor_.add_node();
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
    for (const Vertex end : {u, v}) factor_.admit(end, edge.weight);
  }
  (entry < early ? conductances_[entry] : late_edges_[entry - early].weight) = edge.weight;
  if (edge.weight == 0) entry = kNone;
  strongest_ = std::max(strongest_, edge.weight);
  return true;
}

}  // namespace wyedelta::iterative
