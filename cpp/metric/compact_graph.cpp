#include "metric/compact_graph.hpp"

#include <stdexcept>

#include "metric/frontier.hpp"
#include "support/random.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {

std::size_t CompactGraph::locate(Vertex name) const {
  const std::size_t mask = buckets_.size() - 1;
  std::size_t at = Random::scramble(name) & mask;
  while (buckets_[at] != kNone && names_[buckets_[at]] != name) at = (at + 1) & mask;
  return at;
}

Instalments CompactGraph::load(EdgeSpans edges) {
  const std::size_t m = edges.lengths.size();
  if (edges.tails.size() != m || edges.heads.size() != m) {
    throw std::invalid_argument("the columns of the edges differ in length");
  }
  std::vector<Vertex> ends;
  ends.reserve(2 * m);
  links_.reserve(2 * m);
  buckets_.assign(64, kNone);
  offsets_.assign(1, 0);
  for (std::size_t i = 0; i < m; ++i) {
    if (!(edges.lengths[i] >= 0)) throw std::invalid_argument("a length is negative or NaN");
    if (2 * names_.size() > buckets_.size()) {
      buckets_.assign(4 * buckets_.size(), kNone);
      for (Vertex v = 0; v < n(); ++v) {
        buckets_[locate(names_[v])] = v;
        co_yield 1;
      }
    }
    const bool loop = edges.tails[i] == edges.heads[i];
    for (const Vertex name : {edges.tails[i], edges.heads[i]}) {
      Vertex& v = buckets_[locate(name)];
      if (v == kNone) {
        v = n();
        names_.push_back(name);
        offsets_.push_back(0);
      }
      ends.push_back(v);
      if (!loop) {
        ++offsets_[v];
        links_.emplace_back();
      }
    }
    co_yield 2;
  }
  for (Vertex v = 0; v < n(); ++v) offsets_[v + 1] += offsets_[v];
  for (std::size_t i = 0; i < m; ++i) {
    const Vertex u = ends[2 * i], v = ends[2 * i + 1];
    if (u == v) continue;
    links_[--offsets_[u]] = {v, edges.lengths[i]};
    links_[--offsets_[v]] = {u, edges.lengths[i]};
    co_yield 2;
  }
}

double distance_among(EdgeSpans edges, Vertex s, Vertex t) {
  if (s == t) return 0;
  CompactGraph graph;
  for (Instalments loading = graph.load(edges); loading.advance();) checkpoint();
  s = graph.find(s);
  t = graph.find(t);
  if (s == kNone || t == kNone) return kUnreachable;
  std::vector<double> distances(graph.n(), kUnreachable);
  Frontier frontier;
  frontier.push(distances[s] = 0, s);
  for (std::size_t step = 1; frontier.nearest() < distances[t]; ++step) {
    if (step % 16384 == 0) checkpoint();
    const auto [radius, v] = frontier.pop();
    if (radius > distances[v]) continue;
    for (const auto [to, length] : graph.links(v)) {
      if (radius + length < distances[to]) frontier.push(distances[to] = radius + length, to);
    }
  }
  return distances[t];
}

}  // namespace wyedelta::metric
