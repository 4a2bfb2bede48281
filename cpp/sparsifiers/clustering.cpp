#include "sparsifiers/clustering.hpp"

namespace wyedelta::sparsifiers {

// The shifts cut an edge with probability at most 2β/3, and at most β/3 of the edges are held.
Clustering::Clustering(const DynamicGraph& graph, KeptEdges& kept, double beta, std::uint64_t seed,
                       const History& history)
    : graph_(graph),
      kept_(kept),
      seed_(seed),
      clusters_(graph, Shifts(seed, 2 * beta / 3), {.per_link = beta / 3}, 0) {
  for (Vertex v = 0; v < graph.n(); ++v) {
    clusters_.links.add_node(v);
    moved.add(v);
  }
  clusters_.links.reserve(graph.m());
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    if (graph.edge(slot).alive()) add(slot);
  }
  clusters_.build(history);
  for (Vertex v = 0; v < graph.n(); ++v) {
    const LinkId parent = clusters_.tree.place(v).parent;
    if (parent != kNone) kept_.keep(clusters_.links[parent].slot);
  }
}

void Clustering::add(Slot slot) {
  const Edge& edge = graph_.edge(slot);
  entry_of(slot_to_link_, slot, kNone) =
      edge.u == edge.v ? kNone
                       : clusters_.insert(edge.u, edge.v, slot, edge_priority(seed_, edge.id));
}

void Clustering::insert(Slot slot) {
  add(slot);
  repair();
}

void Clustering::erase(Slot slot) {
  if (slot_to_link_[slot] == kNone) return;
  clusters_.erase(slot_to_link_[slot]);
  kept_.drop(slot);
  repair();
}

void Clustering::resize() {
  Links& links = clusters_.links;
  while (links.nodes() < graph_.n()) links.add_node(links.nodes());
  clusters_.tree.grow(links.nodes());
  if (graph_.n() > 0) moved.add(graph_.n() - 1);
}

void Clustering::repair() {
  clusters_.repair();
  const ShiftTree& tree = clusters_.tree;
  for (const ShiftTree::Move& move : tree.moves()) {
    repair_work += std::ssize(clusters_.links.ends(move.node));
    const ShiftTree::Place& place = tree.place(move.node);
    if (rank_in(place.label) != rank_in(move.old_label)) moved.add(move.node);
    for (const LinkId link : {move.old_parent, place.parent}) {
      if (link != kNone) kept_.set(clusters_.links[link].slot, tree.is_parent(link));
    }
  }
}

// A held edge may be a short cut, so the depth of the trees would only be an upper bound.
std::int32_t Clustering::radius() const {
  std::vector<std::int32_t> hops(graph_.n(), kNone);
  std::vector<Vertex> queue;
  for (Vertex v = 0; v < graph_.n(); ++v) {
    if (centre(v) == v) {
      hops[v] = 0;
      queue.push_back(v);
    }
  }
  for (std::size_t i = 0; i < queue.size(); ++i) {
    const Vertex v = queue[i];
    for (const Arc& arc : graph_.arcs(v)) {
      if (hops[arc.to] != kNone || centre(arc.to) != centre(v)) continue;
      hops[arc.to] = hops[v] + 1;
      queue.push_back(arc.to);
    }
  }
  return queue.empty() ? 0 : hops[queue.back()];
}

}  // namespace wyedelta::sparsifiers
