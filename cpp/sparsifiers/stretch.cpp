#include "sparsifiers/stretch.hpp"

#include "support/tasks.hpp"

namespace wyedelta::sparsifiers {
namespace {

constexpr double kShrink = 0x1p-32;  // No path has as many edges as this divides by.

// Skew-binary jump pointers reach any ancestor in O(log n) steps. Lengths are only ever added:
// a difference of depths would lose a short path far from the root.
struct Ancestry {
  Vertex parent = kNone, jump = kNone;
  std::int32_t depth = 0;
  double to_parent = 0, to_jump = 0;
};

std::vector<Ancestry> root(const DynamicGraph& graph, const KeptEdges& forest, double scale) {
  std::vector<Ancestry> tree(graph.n());
  std::vector<Vertex> stack;
  for (Vertex start = 0; start < graph.n(); ++start) {
    if (tree[start].parent != kNone) continue;
    tree[start] = {start, start};
    for (stack.push_back(start); !stack.empty();) {
      const Vertex v = stack.back();
      stack.pop_back();
      const Ancestry &here = tree[v], &above = tree[here.jump];
      const bool merge = here.depth - above.depth == above.depth - tree[above.jump].depth;
      for (const Arc& arc : graph.arcs(v)) {
        if (!forest.contains(arc.slot) || tree[arc.to].parent != kNone) continue;
        const double length = scale * graph.edge(arc.slot).weight;
        tree[arc.to] = {v, merge ? above.jump : v, here.depth + 1, length,
                        merge ? length + here.to_jump + above.to_jump : length};
        stack.push_back(arc.to);
      }
    }
  }
  return tree;
}

double path_length(const std::vector<Ancestry>& tree, Vertex u, Vertex v) {
  double length = 0;
  const auto climb = [&](Vertex& x, bool far) {
    length += far ? tree[x].to_jump : tree[x].to_parent;
    x = far ? tree[x].jump : tree[x].parent;
  };
  if (tree[u].depth < tree[v].depth) std::swap(u, v);
  while (tree[u].depth > tree[v].depth) climb(u, tree[tree[u].jump].depth >= tree[v].depth);
  while (u != v) {
    if (tree[u].depth == 0) return INFINITY;
    const bool far = tree[u].jump != tree[v].jump;
    climb(u, far);
    climb(v, far);
  }
  return length;
}

}  // namespace

double average_stretch(const DynamicGraph& graph, const KeptEdges& forest) {
  const std::vector<Ancestry> tree = root(graph, forest, 1);
  std::vector<Ancestry> shrunk;  // for paths whose length overflows
  double total = 0, count = 0;
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    if (slot % 65536 == 0) checkpoint("Measuring the stretch", double(slot) / graph.slot_count());
    const Edge& edge = graph.edge(slot);
    if (!edge.alive() || edge.u == edge.v) continue;
    const double length = path_length(tree, edge.u, edge.v);
    if (length < INFINITY) {
      total += length == edge.weight ? 1 : length / edge.weight;
    } else {
      if (shrunk.empty()) shrunk = root(graph, forest, kShrink);
      total += path_length(shrunk, edge.u, edge.v) / edge.weight / kShrink;
    }
    ++count;
  }
  return count > 0 ? total / count : 1;
}

}  // namespace wyedelta::sparsifiers
