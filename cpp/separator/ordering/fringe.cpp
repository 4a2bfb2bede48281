#include "separator/ordering/fringe.hpp"

#include <algorithm>
#include <numeric>
#include <queue>
#include <utility>

#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta::ordering {
namespace {

constexpr Vertex kHub = -1;
constexpr Vertex kLargestCluster = 32;
constexpr Vertex kCheckpointPeriod = 4096;

// Vertices, lowest degree first, merge the clusters around them. One that would make a cluster too
// large becomes a hub. Returns each vertex's cluster, named by a member, or kHub.
std::vector<Vertex> clusters(const Csr& graph) {
  const Vertex n = graph.n();
  const Vertex largest = std::min(n / 8, kLargestCluster);
  std::vector<Vertex> degree(n), leader(n, kHub), counted_by(n, -1), around;
  for (Vertex v = 0; v < n; ++v) degree[v] = static_cast<Vertex>(graph.neighbours(v).size());
  DisjointSets sets(n);
  for (const Vertex v : sorted_by(degree)) {
    if (v % kCheckpointPeriod == 0) checkpoint();
    Vertex size = 1;
    around.clear();
    for (const Vertex w : graph.neighbours(v)) {
      if (leader[w] == kHub) continue;
      const Vertex cluster = sets.find(w);
      if (std::exchange(counted_by[cluster], v) == v) continue;
      size += sets.size_of(cluster);
      around.push_back(cluster);
      if (size > largest) break;
    }
    if (size > largest) continue;
    leader[v] = v;
    for (const Vertex cluster : around) sets.unite(cluster, v);
  }
  for (Vertex v = 0; v < n; ++v) {
    if (leader[v] != kHub) leader[v] = sets.find(v);
  }
  return leader;
}

// The bipartite graph between the hubs and the clusters that they touch.
Csr incidences(const Csr& graph, const std::vector<Vertex>& cluster) {
  const Vertex n = graph.n();
  std::vector<std::pair<Vertex, Vertex>> pairs;
  std::vector<Vertex> listed_by(n, -1);
  for (Vertex hub = 0; hub < n; ++hub) {
    if (cluster[hub] != kHub) continue;
    for (const Vertex w : graph.neighbours(hub)) {
      if (cluster[w] == kHub || std::exchange(listed_by[cluster[w]], hub) == hub) continue;
      pairs.emplace_back(hub, cluster[w]);
    }
  }
  return Csr::grouped(n, [&](auto add) {
    for (const auto& [a, b] : pairs) {
      add(a, b);
      add(b, a);
    }
  });
}

}  // namespace

// All hubs start in the separator. The one that shields the least mass then sinks into the core
// with its clusters, and so on: the greedy method for a densest subhypergraph.
std::vector<Side> cut_fringe(const Piece& piece, double share) {
  const Vertex n = piece.n();
  const std::vector<Vertex> cluster = clusters(piece.graph);
  const Csr touches = incidences(piece.graph, cluster);

  std::vector<Side> sides(n, 0);
  std::vector<Vertex> mass(n);  // of a cluster, or of the fringe's clusters around a hub
  double spare = -share * std::reduce(piece.mass.begin(), piece.mass.end());
  for (Vertex v = 0; v < n; ++v) {
    if (cluster[v] != kHub) {
      mass[cluster[v]] += piece.mass[v];
      spare += piece.mass[v];
    }
  }
  if (spare < 0) return {};
  using Entry = std::pair<Vertex, Vertex>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> lightest;
  for (Vertex hub = 0; hub < n; ++hub) {
    if (cluster[hub] != kHub) continue;
    sides[hub] = kSeparator;
    mass[hub] = piece.mass[hub];
    spare += piece.mass[hub];
    for (const Vertex c : touches.neighbours(hub)) mass[hub] += mass[c];
    lightest.emplace(mass[hub], hub);
  }
  while (!lightest.empty() && lightest.top().first <= spare) {
    const Vertex hub = lightest.top().second;
    lightest.pop();
    if (sides[hub] != kSeparator) continue;
    if (hub % kCheckpointPeriod == 0) checkpoint();
    sides[hub] = 1;
    spare -= mass[hub];
    for (const Vertex c : touches.neighbours(hub)) {
      if (std::exchange(sides[c], 1) == 1) continue;
      for (const Vertex other : touches.neighbours(c)) {
        if (sides[other] == kSeparator) lightest.emplace(mass[other] -= mass[c], other);
      }
    }
  }
  for (Vertex v = 0; v < n; ++v) {
    if (cluster[v] != kHub) sides[v] = sides[cluster[v]];
  }
  return sides;
}

}  // namespace wyedelta::ordering
