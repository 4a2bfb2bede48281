// A cactus under insertions, after Dinitz and Westbrook. Any u joins take O((u + n) log n) time.
//
// A position is an entry of the original cycle_nodes, and a cycle is a ring of positions, of which
// the top one belongs to the node nearest to the root.
//
// Invariant: the other positions ascend round the ring, and are lower than the positions in the
// cycles that hang below them. So of two cycles, the one whose first such position is higher is
// not above the other.
#pragma once

#include <vector>

#include "cuts/mincut/cactus.hpp"
#include "support/disjoint_sets.hpp"

namespace wyedelta::mincut {

class LiveCactus {
 public:
  explicit LiveCactus(Cactus cactus);

  bool has_cuts() const { return nodes_.count() > 1; }
  // Drops the cuts that separate u from v, which a new edge between them has made heavier.
  void join(Vertex u, Vertex v);
  Cactus current();

 private:
  using Position = std::int32_t;
  struct Place {
    Node node;
    std::int32_t cycle;
    Position next;
  };

  Position first_above(Node node) const;
  void split_cycle(Position outer, Position inner);

  DisjointSets nodes_;
  std::vector<Node> vertex_to_node_;
  std::vector<Place> places_;
  std::vector<Position> cycle_to_top_;
  std::vector<Position> node_to_position_;  // in the cycle towards the root, which has kNone
};

}  // namespace wyedelta::mincut
