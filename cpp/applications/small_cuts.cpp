#include "applications/small_cuts.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "support/random.hpp"
#include "support/tasks.hpp"

namespace wyedelta {

SmallCuts small_cuts(const DynamicGraph& graph) {
  using Tag = std::array<std::uint64_t, 2>;
  const Slot m = graph.slot_count();
  SmallCuts cuts{std::vector<std::int32_t>(graph.n(), kNone), std::vector<std::int32_t>(m, kNone)};
  std::vector<Slot> vertex_to_parent_edge(graph.n(), kNone);
  std::vector<Vertex> order;
  for (Vertex root = 0, count = 0; root < graph.n(); ++root) {
    if (cuts.vertex_to_component[root] != kNone) continue;
    cuts.vertex_to_component[root] = count++;
    order.push_back(root);
    for (std::size_t next = order.size() - 1; next < order.size(); ++next) {
      for (const Arc& arc : graph.arcs(order[next])) {
        if (cuts.vertex_to_component[arc.to] != kNone) continue;
        cuts.vertex_to_component[arc.to] = count - 1;
        vertex_to_parent_edge[arc.to] = arc.slot;
        order.push_back(arc.to);
      }
    }
  }
  checkpoint();

  std::vector<Tag> edge_to_tag(m), leaving(graph.n());  // leaving the vertex's subtree, in the end
  const auto toggle = [&](Vertex v, const Tag& tag) {
    leaving[v][0] ^= tag[0];
    leaving[v][1] ^= tag[1];
  };
  Random random{0};
  for (Slot slot = 0; slot < m; ++slot) {
    const Edge& edge = graph.edge(slot);
    if (vertex_to_parent_edge[edge.u] == slot || vertex_to_parent_edge[edge.v] == slot) continue;
    edge_to_tag[slot] = {random.next(), random.next()};
    toggle(edge.u, edge_to_tag[slot]);
    toggle(edge.v, edge_to_tag[slot]);
  }
  for (auto v = order.rbegin(); v != order.rend(); ++v) {
    const Slot slot = vertex_to_parent_edge[*v];
    if (slot == kNone) continue;
    edge_to_tag[slot] = leaving[*v];
    toggle(graph.edge(slot).other(*v), leaving[*v]);
  }
  checkpoint();

  std::vector<Slot> by_tag(m);
  std::iota(by_tag.begin(), by_tag.end(), 0);
  std::ranges::sort(by_tag, {}, [&](Slot slot) -> const Tag& { return edge_to_tag[slot]; });
  Tag last{};
  for (std::int32_t current = kNone; const Slot slot : by_tag) {
    current += edge_to_tag[slot] != last;
    last = edge_to_tag[slot];
    cuts.edge_to_class[slot] = current;
  }
  return cuts;
}

}  // namespace wyedelta
