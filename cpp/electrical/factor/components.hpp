// The components that a network's conducting edges form.
#pragma once

#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta {

// In a grounded network, this vertex is at potential 0 and takes whatever does not balance in its
// component, which has the number 0.
inline constexpr Vertex kGround = 0;

struct Components {
  Components(const DynamicGraph& graph, bool resistive);

  Vertex vertex_count() const { return Vertex(vertex_to_component.size()); }
  bool joins(Vertex u, Vertex v) const { return vertex_to_component[u] == vertex_to_component[v]; }

  std::vector<std::int32_t> vertex_to_component;  // numbered in order of their first vertices
  std::vector<Vertex> sizes, first_vertices;
  std::int32_t with_edges = 0;  // how many have more than one vertex
};

}  // namespace wyedelta
