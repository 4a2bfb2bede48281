#include "separator/elimination_cost.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr Vertex kAbsent = -1;
constexpr Vertex kCheckpointPeriod = 1 << 14;

// Liu's method: column j adopts the present root above each of its earlier neighbours.
std::vector<Vertex> parents(const Csr& graph, std::span<const Vertex> order,
                            std::span<const Vertex> vertex_to_column) {
  std::vector<Vertex> parent(graph.n(), kAbsent), shortcut(graph.n(), kAbsent);
  for (Vertex j = 0; j < graph.n(); ++j) {
    if (j % kCheckpointPeriod == 0) checkpoint();
    for (const Vertex neighbour : graph.neighbours(order[j])) {
      for (Vertex i = vertex_to_column[neighbour]; i != kAbsent && i < j;) {
        const Vertex above = std::exchange(shortcut[i], j);
        if (above == kAbsent) parent[i] = j;
        i = above;
      }
    }
  }
  return parent;
}

// Parents come after their children, so subtree sizes place every column without a search.
std::vector<Vertex> postorder(std::span<const Vertex> parent) {
  const Vertex n = static_cast<Vertex>(parent.size());
  std::vector<Vertex> size(n, 1), free_end(n), columns(n);
  for (Vertex j = 0; j < n; ++j) {
    if (parent[j] != kAbsent) size[parent[j]] += size[j];
  }
  for (Vertex j = n - 1, roots_end = n; j >= 0; --j) {
    Vertex& end = parent[j] == kAbsent ? roots_end : free_end[parent[j]];
    free_end[j] = end - 1;
    columns[end - 1] = j;
    end -= size[j];
  }
  return columns;
}

}  // namespace

// Row i of the factor is the union of the tree paths from i's earlier neighbours up to i. Put +1 on
// each of these, -1 on the common ancestor of each two that are consecutive in postorder, and -1
// above i: a subtree then sums to 1 if its top is in the row, else to 0 (Gilbert, Ng and Peyton).
EliminationTree elimination_tree(const Csr& graph, std::span<const Vertex> order) {
  const Vertex n = graph.n();
  std::vector<Vertex> vertex_to_column(n);
  for (Vertex j = 0; j < n; ++j) vertex_to_column[order[j]] = j;
  EliminationTree tree{parents(graph, order, vertex_to_column), std::vector<Vertex>(n)};
  auto& [parent, count] = tree;

  std::vector<Vertex> last_in_row(n, kAbsent);
  DisjointSets finished(n);  // each finished column is with its lowest unfinished ancestor
  std::vector<Vertex> set_to_top(n);
  std::iota(set_to_top.begin(), set_to_top.end(), 0);
  const auto add_to_row = [&](Vertex i, Vertex j) {
    ++count[j];
    const Vertex previous = std::exchange(last_in_row[i], j);
    if (previous != kAbsent) --count[set_to_top[finished.find(previous)]];
  };
  for (const Vertex j : postorder(parent)) {
    if (j % kCheckpointPeriod == 0) checkpoint();
    add_to_row(j, j);
    for (const Vertex neighbour : graph.neighbours(order[j])) {
      if (vertex_to_column[neighbour] > j) add_to_row(vertex_to_column[neighbour], j);
    }
    if (parent[j] == kAbsent) continue;
    set_to_top[finished.unite(j, parent[j])] = parent[j];
    count[parent[j]] += count[j] - 1;
  }
  return tree;
}

EliminationCost elimination_cost(const EliminationTree& tree) {
  const Vertex n = static_cast<Vertex>(tree.parent.size());
  EliminationCost cost;
  std::vector<Vertex> size(n, 1), height(n, 1);
  for (Vertex j = 0; j < n; ++j) {
    const double count = tree.column_count[j];
    cost.entries += tree.column_count[j];
    cost.flops += count * count;
    cost.mean_path_entries += count * size[j];  // Column j is on the path of its whole subtree.
    cost.height = std::max(cost.height, height[j]);
    if (const Vertex above = tree.parent[j]; above != kAbsent) {
      size[above] += size[j];
      height[above] = std::max(height[above], height[j] + 1);
    }
  }
  cost.mean_path_entries /= std::max(n, 1);
  return cost;
}

}  // namespace wyedelta
