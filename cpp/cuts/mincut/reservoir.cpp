#include "cuts/mincut/reservoir.hpp"

#include <algorithm>

#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta::mincut {
namespace {

// Spanning forests, each of what the ones before it left over, as one union-find apiece.
class Forests {
 public:
  Forests(Vertex n, std::int64_t count) : forests_(count, DisjointSets(n)) {}

  // Puts copies of an edge into the first forests that it fits. Returns whether there was one.
  bool place(Vertex u, Vertex v, std::int64_t copies) {
    const auto joins = [&](DisjointSets& forest) { return forest.same(u, v); };
    if (joins(forests_.back())) return false;
    // What one forest connects, those before it connect too.
    auto forest = std::partition_point(forests_.begin(), forests_.end(), joins);
    for (; forest != forests_.end() && copies > 0; ++forest, --copies) forest->unite(u, v);
    return true;
  }

 private:
  std::vector<DisjointSets> forests_;
};

}  // namespace

// Kruskal's algorithm with the longest-lived copies first: the forests' copies of level j or more
// are then a certificate of the sample at level j, for every j at once.
void thin_reservoir(std::vector<SampledEdge>& edges, Vertex n, std::int64_t limit, int level) {
  double last_rate = 1;  // at which no edge has a copy
  for (const SampledEdge& edge : edges) {
    while (edge.copies(last_rate) > 0) last_rate /= 2;
  }
  Forests forests(n, limit);
  std::vector<bool> needed(edges.size());
  for (double rate = 2 * last_rate; rate <= std::ldexp(1.0, -level); rate *= 2) {
    for (std::size_t i = 0; i < edges.size(); ++i) {
      if (i % 16384 == 0) checkpoint();
      const SampledEdge& edge = edges[i];
      const double fresh = std::min(edge.copies(rate), double(limit)) - edge.copies(rate / 2);
      if (fresh > 0 && forests.place(edge.u, edge.v, std::int64_t(fresh))) needed[i] = true;
    }
  }
  std::size_t count = 0;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    if (needed[i]) edges[count++] = edges[i];
  }
  edges.resize(count);
}

}  // namespace wyedelta::mincut
