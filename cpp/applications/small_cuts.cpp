#include "applications/small_cuts.hpp"

#include <algorithm>
#include <numeric>

#include "graph/adjacency.hpp"
#include "support/random.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

void toggle(std::array<std::uint64_t, 2>& tag, const std::array<std::uint64_t, 2>& other) {
  tag[0] ^= other[0];
  tag[1] ^= other[1];
}

}  // namespace

CutSpace::CutSpace(Vertex n, const EdgeColumns& edges)
    : vertex_to_component(n, kNone),
      vertex_to_rank(n),
      rank_to_vertex(n),
      edge_to_tag_(edges.m()),
      edge_to_child_(edges.m(), kNone),
      subtree_sizes_(n, 1) {
  const WeightedAdjacency adjacency = arcs_of(n, edges, edges.m());
  std::vector<Arc> vertex_to_parent(n, {kNone, kNone});
  std::vector<Vertex> order;
  for (Vertex root = 0; root < n; ++root) {
    if (vertex_to_component[root] != kNone) continue;
    vertex_to_component[root] = std::int32_t(component_starts_.size());
    vertex_to_rank[root] = std::int32_t(order.size());
    component_starts_.push_back(vertex_to_rank[root]);
    order.push_back(root);
    for (std::size_t next = order.size() - 1; next < order.size(); ++next) {
      for (const WeightedArc& arc : adjacency.neighbours(order[next])) {
        if (vertex_to_component[arc.to] != kNone) continue;
        vertex_to_component[arc.to] = vertex_to_component[root];
        vertex_to_parent[arc.to] = {order[next], arc.slot};
        edge_to_child_[arc.slot] = arc.to;
        order.push_back(arc.to);
      }
    }
  }
  component_starts_.push_back(n);
  checkpoint();

  std::vector<Tag> leaving(n);  // leaving the vertex's subtree, in the end
  Random random{0};
  for (Slot edge = 0; edge < edges.m(); ++edge) {
    if (edge_to_child_[edge] != kNone) continue;
    edge_to_tag_[edge] = {random.next(), random.next()};
    toggle(leaving[edges.tails[edge]], edge_to_tag_[edge]);
    toggle(leaving[edges.heads[edge]], edge_to_tag_[edge]);
  }
  for (auto v = order.rbegin(); v != order.rend(); ++v) {
    const auto [parent, edge] = vertex_to_parent[*v];
    if (edge == kNone) continue;
    edge_to_tag_[edge] = leaving[*v];
    toggle(leaving[parent], leaving[*v]);
    vertex_to_rank[*v] = subtree_sizes_[parent];  // from the parent's, for now
    subtree_sizes_[parent] += subtree_sizes_[*v];
  }
  for (const Vertex v : order) {
    const Vertex parent = vertex_to_parent[v].to;
    if (parent != kNone) vertex_to_rank[v] += vertex_to_rank[parent];
    rank_to_vertex[vertex_to_rank[v]] = v;
  }
  checkpoint();
}

// Gaussian elimination over GF(2). Each row of the basis knows which independent edges it sums.
std::optional<std::vector<CutSpace::Crossing>> CutSpace::crossings(
    std::span<const Slot> edges) const {
  struct Row {
    Tag tag, pivot;
    std::uint64_t members;
    std::size_t edge;
  };
  Row basis[kMostIndependent];
  int size = 0;
  std::vector<Crossing> found(edges.size());
  Random random{1};
  for (std::size_t k = 0; k < edges.size(); ++k) {
    Tag tag = edge_to_tag_[edges[k]];
    std::uint64_t members = 0;
    for (const Row& row : std::span(basis, size)) {
      if (!((tag[0] & row.pivot[0]) | (tag[1] & row.pivot[1]))) continue;
      toggle(tag, row.tag);
      members ^= row.members;
    }
    if (tag == Tag{}) {
      found[k] = {true, random.next()};
      for (int i = 0; i < size; ++i) {
        if (members >> i & 1) found[basis[i].edge].cuts ^= found[k].cuts;
      }
      continue;
    }
    if (size == kMostIndependent) return {};
    const Tag lowest_bit = tag[0] ? Tag{tag[0] & -tag[0], 0} : Tag{0, tag[1] & -tag[1]};
    basis[size] = {tag, lowest_bit, members | std::uint64_t(1) << size, k};
    ++size;
  }
  return found;
}

// Two vertices lie in one part if the path between them in the forest crosses each cut evenly.
std::vector<CutSpace::Run> CutSpace::parts(std::span<const Slot> edges,
                                           std::span<const Crossing> crossings,
                                           std::span<const std::int32_t> components) const {
  using Mark = std::pair<std::int32_t, std::uint64_t>;
  std::vector<Mark> borders;  // a rank, and the cuts that are crossed there
  for (const std::int32_t component : components) {
    borders.emplace_back(component_starts_[component], 0);
    borders.emplace_back(component_starts_[component + 1], 0);
  }
  for (std::size_t k = 0; k < edges.size(); ++k) {
    const Vertex child = edge_to_child_[edges[k]];
    if (child == kNone || !crossings[k].cuts) continue;
    borders.emplace_back(vertex_to_rank[child], crossings[k].cuts);
    borders.emplace_back(vertex_to_rank[child] + subtree_sizes_[child], crossings[k].cuts);
  }
  std::ranges::sort(borders);
  std::vector<Run> runs;
  std::vector<Mark> known;  // each part's component, and the cuts between it and the root
  std::uint64_t crossed = 0;
  for (std::size_t i = 0; i + 1 < borders.size(); ++i) {
    crossed ^= borders[i].second;
    const std::int32_t first = borders[i].first, last = borders[i + 1].first;
    if (first == last) continue;
    const Mark mark{vertex_to_component[rank_to_vertex[first]], crossed};
    if (std::ranges::find(components, mark.first) == components.end()) continue;
    const auto part = std::int32_t(std::ranges::find(known, mark) - known.begin());
    if (part == std::ssize(known)) known.push_back(mark);
    runs.push_back({first, last, part});
  }
  return runs;
}

std::vector<std::int32_t> CutSpace::edge_classes() const {
  std::vector<Slot> by_tag(edge_to_tag_.size());
  std::iota(by_tag.begin(), by_tag.end(), 0);
  std::ranges::sort(by_tag, {}, [&](Slot edge) -> const Tag& { return edge_to_tag_[edge]; });
  std::vector<std::int32_t> classes(by_tag.size());
  Tag last{};
  for (std::int32_t current = kNone; const Slot edge : by_tag) {
    current += edge_to_tag_[edge] != last;
    last = edge_to_tag_[edge];
    classes[edge] = current;
  }
  return classes;
}

SmallCuts small_cuts(const DynamicGraph& graph) {
  std::vector<Vertex> tails, heads;
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    tails.push_back(graph.edge(slot).u);
    heads.push_back(graph.edge(slot).v);
  }
  const CutSpace space(graph.n(), {tails, heads});
  return {space.vertex_to_component, space.edge_classes()};
}

}  // namespace wyedelta
