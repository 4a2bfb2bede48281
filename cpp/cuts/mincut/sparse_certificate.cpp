#include "cuts/mincut/sparse_certificate.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <type_traits>

#include "graph/adjacency.hpp"
#include "support/tasks.hpp"

namespace wyedelta::mincut {
namespace {

// Raises `sum` by `weight`, up to the limit and rounding down. Returns what the rounding left out,
// which is exact, since it consists of the low bits of the lesser term.
template <class Weight>
Weight add_down(Weight& sum, Weight weight, Weight limit) {
  const Weight large = std::max(sum, weight), small = std::min(sum, weight);
  sum = large + small;
  if constexpr (std::is_floating_point_v<Weight>) {
    if (sum - large > small) sum = std::nextafter(sum, large);
  }
  if (sum < limit) return small - (sum - large);
  sum = limit;
  return 0;
}

}  // namespace

// Vertices are scanned in maximum-adjacency order, and each keeps the edges that brought its
// attachment to the scanned ones up to the limit. Attachments beyond the limit count as equal.
// No cut between the ends of an edge is lighter than the attachment just after that edge.
// Attachments are rounded down, which makes the order exact for slightly lighter edges.
template <class Weight>
std::vector<EdgeOf<Weight>> sparse_certificate(Vertex n, std::span<const EdgeOf<Weight>> edges,
                                               Weight limit, DisjointSets* tied) {
  const auto incident = Adjacency<std::uint32_t>::grouped(n, [&](auto add) {
    for (auto i = std::uint32_t(edges.size()); i-- > 0;) {
      add(edges[i].u, i);
      add(edges[i].v, i);
    }
  });

  std::vector<EdgeOf<Weight>> kept;
  std::vector<Weight> attachments(n);
  // The kept edges between two vertices form a chain, in which each holds what the one before had
  // no bits for. Both tables give 1 + a position in `kept`.
  std::vector<std::size_t> vertex_to_kept(n);  // the start of the last chain that the vertex kept
  std::vector<std::size_t> next_in_chain;      // for the edges kept since `first`
  std::vector<bool> scanned(n);
  std::priority_queue<std::pair<Weight, Vertex>> queue;
  for (Vertex start = 0, done = 0; start < n; ++start) {
    for (queue.emplace(0, start); !queue.empty();) {
      const Vertex u = queue.top().second;
      queue.pop();
      if (scanned[u]) continue;
      scanned[u] = true;
      if (++done % 256 == 0) checkpoint();
      const std::size_t first = kept.size();
      next_in_chain.clear();
      const auto extend = [&](Vertex v) {
        kept.push_back({u, v, 0});
        next_in_chain.push_back(0);
        return kept.size();
      };
      for (const std::uint32_t i : incident.neighbours(u)) {
        const EdgeOf<Weight>& edge = edges[i];
        const Vertex v = edge.u ^ edge.v ^ u;
        if (scanned[v]) continue;
        if (attachments[v] < limit) {
          if (vertex_to_kept[v] <= first) vertex_to_kept[v] = extend(v);
          Weight rest = edge.weight;
          for (std::size_t at = vertex_to_kept[v] - 1;
               (rest = add_down(kept[at].weight, rest, limit)) > 0;
               at = next_in_chain[at - first] - 1) {
            if (next_in_chain[at - first] != 0) continue;
            const std::size_t added = extend(v);
            next_in_chain[at - first] = added;
          }
          add_down(attachments[v], edge.weight, limit);
        }
        if (tied && attachments[v] == limit) tied->unite(u, v);
      }
      for (const EdgeOf<Weight>& edge : std::span(kept).subspan(first)) {
        queue.emplace(attachments[edge.v], edge.v);
      }
    }
  }
  return kept;
}

template std::vector<EdgeOf<double>> sparse_certificate(Vertex, std::span<const EdgeOf<double>>,
                                                        double, DisjointSets*);
template std::vector<EdgeOf<Units>> sparse_certificate(Vertex, std::span<const EdgeOf<Units>>,
                                                       Units, DisjointSets*);

}  // namespace wyedelta::mincut
