#include "metric/bunches/compact_graph.hpp"

#include <algorithm>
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

Resumable CompactGraph::load(EdgeColumns edges) {
  const std::size_t m = edges.weights.size();
  if (edges.tails.size() != m || edges.heads.size() != m) {
    throw std::invalid_argument("the columns of the edges differ in length");
  }
  auto& offsets = arcs_.offsets;
  auto& targets = arcs_.targets;
  std::vector<Vertex> ends;
  ends.reserve(2 * m);
  targets.reserve(2 * m);
  buckets_.assign(64, kNone);
  for (std::size_t i = 0; i < m; ++i) {
    if (!(edges.weights[i] >= 0)) throw std::invalid_argument("a length is negative or NaN");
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
        offsets.push_back(0);
      }
      ends.push_back(v);
      if (!loop) {
        ++offsets[v];
        targets.emplace_back();
      }
    }
    co_yield 2;
  }
  for (Vertex v = 0; v < n(); ++v) offsets[v + 1] += offsets[v];
  for (std::size_t i = 0; i < m; ++i) {
    const Vertex u = ends[2 * i], v = ends[2 * i + 1];
    if (u == v) continue;
    targets[--offsets[u]] = {v, Slot(i), edges.weights[i]};
    targets[--offsets[v]] = {u, Slot(i), edges.weights[i]};
    co_yield 2;
  }
}

Resumable CompactGraph::simplify() {
  auto& offsets = arcs_.offsets;
  auto& targets = arcs_.targets;
  std::vector<std::int64_t> neighbour_to_place(n(), -1);
  std::int64_t kept = 0;
  for (Vertex v = 0; v < n(); ++v) {
    for (std::int64_t i = std::exchange(offsets[v], kept); i < offsets[v + 1]; ++i) {
      std::int64_t& place = neighbour_to_place[targets[i].to];
      if (place < offsets[v]) {
        place = kept++;
        targets[place] = targets[i];
      }
      targets[place].weight = std::min(targets[place].weight, targets[i].weight);
      co_yield 1;
    }
  }
  offsets.back() = kept;
  targets.resize(kept);
}

Vertex CompactGraph::enter(Vertex name) {
  if (2 * names_.size() > buckets_.size()) {
    buckets_.assign(4 * buckets_.size(), kNone);
    for (Vertex v = 0; v < n(); ++v) buckets_[locate(names_[v])] = v;
  }
  Vertex& v = buckets_[locate(name)];
  if (v == kNone) {
    v = n();
    names_.push_back(name);
    arcs_.offsets.push_back(arcs_.offsets.back());
  }
  return v;
}

double distance_among(EdgeColumns edges, Vertex s, Vertex t) {
  if (s == t) return 0;
  CompactGraph graph;
  for (Resumable loading = graph.load(edges); loading.advance();) checkpoint();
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
    for (const auto [to, slot, length] : graph.arcs().neighbours(v)) {
      if (radius + length < distances[to]) frontier.push(distances[to] = radius + length, to);
    }
  }
  return distances[t];
}

}  // namespace wyedelta::metric
