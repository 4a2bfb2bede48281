#include "cuts/flow/lower_bounds.hpp"

#include <algorithm>
#include <limits>
#include <queue>

#include "graph/adjacency.hpp"
#include "support/random.hpp"
#include "support/tasks.hpp"

namespace wyedelta::flow {

// Nagamochi and Ibaraki: when vertices are visited in order of their attachment to the visited
// ones, the ends of an edge can exchange as much as the attachment that the edge brings about.
FlowLowerBounds::FlowLowerBounds(std::span<const WeightedEdge> links) {
  Vertex n = 0;
  for (const WeightedEdge& link : links) n = std::max({n, link.u + 1, link.v + 1});
  const WeightedAdjacency arcs = arcs_of(n, links, links.size());
  std::vector<double> attachments(n);
  std::vector<bool> visited(n);
  std::priority_queue<std::pair<double, Vertex>> queue;
  for (Vertex start = 0, count = 0; start < n; ++start) {
    for (queue.push({0, start}); !queue.empty();) {
      const Vertex u = queue.top().second;
      queue.pop();
      if (visited[u]) continue;
      visited[u] = true;
      if (++count % 4096 == 0) checkpoint("Bounding flows", double(count) / n);
      for (const auto [v, slot, capacity] : arcs.neighbours(u)) {
        if (visited[v]) continue;
        queue.push({attachments[v] += capacity, v});
        insert({u, v, attachments[v]});
      }
    }
  }
}

void FlowLowerBounds::insert(WeightedEdge link) {
  auto [u, v, width] = link;
  places_.resize(std::max<std::size_t>(places_.size(), std::max(u, v) + 1));
  while (u != v && width > 0) {
    if (Random::scramble(u) > Random::scramble(v)) std::swap(u, v);
    // u keeps the wider of its two edges. The narrower one moves to the far end of the wider.
    Place& place = places_[u];
    if (place.width < width) {
      std::swap(place.parent, v);
      std::swap(place.width, width);
    }
    u = place.parent;
  }
}

double FlowLowerBounds::flow(Vertex s, Vertex t) const {
  double least = std::numeric_limits<double>::infinity();
  while (s != t) {
    Vertex& lower = Random::scramble(s) < Random::scramble(t) ? s : t;
    if (lower >= std::ssize(places_) || places_[lower].parent == kNone) return 0;
    least = std::min(least, places_[lower].width);
    lower = places_[lower].parent;
  }
  return least;
}

}  // namespace wyedelta::flow
