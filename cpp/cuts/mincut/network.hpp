// The graph as the minimum-cut code sees it: whole-number capacities, parallel edges merged into
// one link, and an order of the vertices.
//
// Invariant: every link has a positive capacity, and no key is below the root's.
#pragma once

#include <memory>
#include <vector>

#include "graph/edges.hpp"
#include "support/prefetch.hpp"

namespace wyedelta::mincut {

// Capacities are fixed-point numbers, so flows are exact and no comparison needs a tolerance.
using Units = __int128;
inline constexpr Units kMostUnits = Units(1) << 95;  // of one edge, so that no sum overflows
inline constexpr Units kInfinite = Units(1) << 126;

using Key = std::uint64_t;

// Starts loading the places to which an edge between two vertices would be written.
inline void prefetch_list_ends(const DynamicGraph& graph, Vertex u, Vertex v) {
  for (const Vertex end : {u, v}) prefetch_line(std::to_address(graph.arcs(end).end()));
}

struct Network {
  struct Load {
    Units capacity = 0;
    Units flow = 0;  // of the one LocalFlow under way, from the lower vertex to the higher
  };

  DynamicGraph links;          // whose own weights and ids mean nothing
  std::vector<Load> loads;     // by slot
  std::vector<Units> degrees;  // total capacity at each vertex
  std::vector<Key> keys = {};  // a vertex is earlier than those with a larger key
  Vertex root = 0;

  Vertex n() const { return links.n(); }
  Units residual(Vertex from, Arc arc) const {
    const Load& load = loads[arc.slot];
    return from < arc.to ? load.capacity - load.flow : load.capacity + load.flow;
  }

  void add_vertex(Key key) {
    links.add_vertex();
    degrees.push_back(0);
    keys.push_back(key);
  }

  // Adds to the capacity between two distinct vertices, and returns the slot that the link has or,
  // if nothing is left of it, had.
  Slot add(Vertex u, Vertex v, Units change) {
    Slot slot = links.find(u, v);
    if (slot == kNone) slot = links.insert(u, v, 0, 0);
    if (slot == std::ssize(loads)) loads.emplace_back();
    if ((loads[slot].capacity += change) == 0) links.erase(slot);
    degrees[u] += change;
    degrees[v] += change;
    return slot;
  }
};

}  // namespace wyedelta::mincut
