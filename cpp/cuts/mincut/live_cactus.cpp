#include "cuts/mincut/live_cactus.hpp"

#include <algorithm>
#include <utility>

namespace wyedelta::mincut {

LiveCactus::LiveCactus(Cactus cactus)
    : nodes_(cactus.node_count),
      vertex_to_node_(std::move(cactus.vertex_to_node)),
      node_to_position_(cactus.node_count, kNone) {
  for (std::int32_t cycle = 0; cycle + 1 < std::ssize(cactus.cycle_starts); ++cycle) {
    const Position top = cactus.cycle_starts[cycle], last = cactus.cycle_starts[cycle + 1] - 1;
    cycle_to_top_.push_back(top);
    for (Position p = top; p <= last; ++p) {
      places_.push_back({cactus.cycle_nodes[p], cycle, p == last ? top : p + 1});
      if (p != top) node_to_position_[cactus.cycle_nodes[p]] = p;
    }
  }
}

// The first position after the top, in the node's cycle towards the root.
LiveCactus::Position LiveCactus::first_above(Node node) const {
  const Position position = node_to_position_[node];
  return position == kNone ? kNone : places_[cycle_to_top_[places_[position].cycle]].next;
}

// The nodes at which the way from u to v passes from one cycle to the next become one.
void LiveCactus::join(Vertex u, Vertex v) {
  Node a = vertex_to_node_[u], b = vertex_to_node_[v];
  while ((a = nodes_.find(a)) != (b = nodes_.find(b))) {
    if (first_above(a) < first_above(b)) std::swap(a, b);
    const Position at_a = node_to_position_[a], at_b = node_to_position_[b];
    if (first_above(a) == first_above(b)) {
      split_cycle(std::min(at_a, at_b), std::max(at_a, at_b));
    } else {
      split_cycle(cycle_to_top_[places_[at_a].cycle], at_a);
    }
  }
}

// Merges two nodes of a cycle. The positions between them become a cycle with `inner` at its top,
// and the others stay one. The shorter of the two takes a new number.
void LiveCactus::split_cycle(Position outer, Position inner) {
  const Position upwards = node_to_position_[nodes_.find(places_[outer].node)];
  node_to_position_[nodes_.unite(places_[outer].node, places_[inner].node)] = upwards;
  std::swap(places_[outer].next, places_[inner].next);

  Position p = places_[outer].next, q = places_[inner].next;
  while (p != outer && q != inner) {
    p = places_[p].next;
    q = places_[q].next;
  }
  const Position shorter = q == inner ? inner : outer;
  const std::int32_t old_cycle = places_[outer].cycle;
  const auto new_cycle = std::int32_t(cycle_to_top_.size());
  cycle_to_top_.push_back(inner);
  if (shorter == outer) std::swap(cycle_to_top_[old_cycle], cycle_to_top_[new_cycle]);
  for (p = shorter; places_[p].cycle != new_cycle; p = places_[p].next) {
    places_[p].cycle = new_cycle;
  }
}

Cactus LiveCactus::current() {
  const std::vector<Node> renamed = nodes_.numbering();
  Cactus cactus;
  cactus.node_count = nodes_.count();
  for (const Node node : vertex_to_node_) cactus.vertex_to_node.push_back(renamed[node]);
  for (Position first = 0; first < std::ssize(places_); ++first) {
    const Position top = cycle_to_top_[places_[first].cycle];
    if (first == top || places_[top].next != first) continue;
    cactus.cycle_nodes.push_back(renamed[places_[top].node]);
    for (Position p = first; p != top; p = places_[p].next) {
      cactus.cycle_nodes.push_back(renamed[places_[p].node]);
    }
    cactus.cycle_starts.push_back(std::int32_t(cactus.cycle_nodes.size()));
  }
  return cactus;
}

}  // namespace wyedelta::mincut
