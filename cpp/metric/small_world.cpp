#include "metric/small_world.hpp"

#include <cmath>
#include <utility>

#include "support/tasks.hpp"

namespace wyedelta::metric {

Csr pattern_of(const DynamicGraph& graph) {
  Csr pattern;
  std::vector<Vertex> last_seen_from(graph.n(), kNone);
  for (Vertex v = 0; v < graph.n(); ++v) {
    if (v % 65536 == 0) checkpoint();
    for (const auto arcs : {graph.arcs(v), graph.in_arcs(v)}) {
      for (const Arc arc : arcs) {
        if (std::exchange(last_seen_from[arc.to], v) != v) pattern.targets.push_back(arc.to);
      }
    }
    pattern.offsets.push_back(pattern.targets.size());
  }
  return pattern;
}

// Each layer of a breadth-first search is a separator. In roads and meshes all layers have a few
// times sqrt(n) vertices; in social graphs one holds much of the graph. Vertices with tree edges
// only are not counted, because a tree has small separators however wide it is. Nor is a lone wide
// layer of low degrees, such as the rim of a wheel.
bool is_small_world(const Csr& graph) {
  const double widest = 200 + 8 * std::sqrt(graph.n());
  std::vector<bool> seen(graph.n());
  std::vector<Vertex> layer, next;
  for (Vertex root = 0; root < graph.n(); ++root) {
    if (seen[root]) continue;
    seen[root] = true;
    bool was_wide = false;
    for (layer = {root}; !layer.empty(); layer.swap(next), next.clear()) {
      Vertex on_cycles = 0, of_high_degree = 0;
      for (const Vertex v : layer) {
        const std::size_t before = next.size();
        for (const Vertex to : graph.neighbours(v)) {
          if (!seen[to]) {
            seen[to] = true;
            next.push_back(to);
          }
        }
        if (graph.neighbours(v).size() <= 1 + next.size() - before) continue;
        ++on_cycles;
        of_high_degree += graph.neighbours(v).size() > 4;
      }
      if (of_high_degree > widest || (was_wide && on_cycles > widest)) return true;
      was_wide = on_cycles > widest;
    }
  }
  return false;
}

}  // namespace wyedelta::metric
