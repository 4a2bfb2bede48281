// A part of the graph that is still to be ordered, and how a separator splits it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "graph/adjacency.hpp"

namespace wyedelta::ordering {

// An edge from a piece to its halo: the outside neighbours, which are all eliminated later.
struct Contact {
  Vertex inner, halo;
};

struct Piece {
  Csr graph;
  std::vector<Vertex> names;  // each vertex's number in the whole graph
  std::vector<Vertex> mass;   // how many root paths enter the piece at each vertex
  std::vector<Contact> contacts;
  Vertex halo_size = 0;
  Vertex first_column = 0;  // The piece fills the order from here on.

  Vertex n() const { return graph.n(); }
};

// Where a vertex lies. No edge joins side 0 to side 1.
using Side = std::uint8_t;
constexpr Side kSeparator = 2;

// The vertices by increasing key, in time linear in their number and the range of the keys.
std::vector<Vertex> sorted_by(std::span<const Vertex> keys);

// Gives the separator the piece's last columns in `order`, and returns the components that remain.
// Each is numbered breadth first, so that its last vertex is on its rim.
std::vector<Piece> split(const Piece& piece, std::span<const Side> sides, std::span<Vertex> order);

}  // namespace wyedelta::ordering
