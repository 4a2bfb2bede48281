#include "electrical/factor/components.hpp"

#include "support/disjoint_sets.hpp"

namespace wyedelta {

Components::Components(const DynamicGraph& graph, bool resistive) {
  DisjointSets sets(graph.n());
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    const Edge& edge = graph.edge(slot);
    if (edge.alive() && (resistive || edge.weight != 0)) sets.unite(edge.u, edge.v);
  }
  vertex_to_component = sets.numbering();
  sizes.resize(sets.count());
  for (Vertex v = 0; v < graph.n(); ++v) {
    const Vertex size = ++sizes[vertex_to_component[v]];
    if (size == 1) first_vertices.push_back(v);
    with_edges += size == 2;
  }
}

}  // namespace wyedelta
