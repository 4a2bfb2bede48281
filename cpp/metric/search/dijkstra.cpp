#include "metric/search/dijkstra.hpp"

#include "support/prefetch.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {

void Dijkstra::run(Lengths& lengths, std::span<const Vertex> sources, const Goal& goal) {
  for (const Vertex v : reached_) distances_[v] = kUnreachable;
  while (!frontier_.empty()) distances_[frontier_.pop().vertex] = kUnreachable;
  reached_.clear();
  distances_.resize(std::max<std::size_t>(distances_.size(), lengths.graph().n()), kUnreachable);

  // With equal lengths the first distance found is final, and `reached_` serves as the queue.
  const std::optional<double> uniform = lengths.uniform();
  const auto offer = [&](Vertex v, double distance) {
    if (distance >= distances_[v] || distance > goal.radius) return;
    uniform ? reached_.push_back(v) : frontier_.push(distance, v);
    distances_[v] = distance;
    prefetch_line(lengths.arcs(v, goal.backward).data());
  };
  for (const Vertex v : sources) offer(v, 0);
  auto target = goal.targets.begin();
  for (std::size_t done = 0;; ++done) {
    if (done % 16384 == 16383) checkpoint();
    while (!uniform && !frontier_.empty() && done == reached_.size()) {
      const auto [distance, v] = frontier_.pop();
      if (distance == distances_[v]) reached_.push_back(v);
    }
    if (done == reached_.size()) return;
    const Vertex v = reached_[done];
    const double radius = distances_[v];
    if (!frontier_.empty()) {  // The vertex that is likely to come next.
      const auto ahead = lengths.arcs(frontier_.top(), goal.backward);
      for (const Arc arc : ahead.first(std::min<std::size_t>(ahead.size(), 4))) {
        prefetch_line(&lengths.graph().edge(arc.slot));
        prefetch_line(&distances_[arc.to]);
      }
    }
    while (target != goal.targets.end() && distances_[*target] <= radius) {
      if (++target == goal.targets.end()) return;
    }
    for (const Arc arc : lengths.arcs(v, goal.backward)) {
      offer(arc.to, radius + (uniform ? *uniform : lengths[arc.slot]));
    }
  }
}

// Each source in turn claims what its shortest paths reach and no earlier one has claimed.
std::vector<std::int32_t> Dijkstra::owners(const Lengths& lengths, std::span<const Vertex> sources,
                                           bool backward) const {
  std::vector<std::int32_t> owners(lengths.graph().n(), kNone);
  std::vector<Vertex> stack;
  for (std::int32_t i = 0; i < std::ssize(sources); ++i) {
    if (owners[sources[i]] != kNone) continue;
    owners[sources[i]] = i;
    for (stack = {sources[i]}; !stack.empty();) {
      const Vertex v = stack.back();
      stack.pop_back();
      for (const Arc arc : lengths.arcs(v, backward)) {
        if (owners[arc.to] != kNone || distances_[arc.to] == kUnreachable) continue;
        if (distances_[v] + lengths[arc.slot] != distances_[arc.to]) continue;
        owners[arc.to] = i;
        stack.push_back(arc.to);
      }
    }
  }
  return owners;
}

double full_search_cost(Lengths& lengths) {
  const DynamicGraph& graph = lengths.graph();
  const double arcs = double(graph.m()) * (graph.directed() ? 1 : 2);
  return lengths.uniform() ? 40.0 * graph.n() + 4 * arcs : 120.0 * graph.n() + 15 * arcs;
}

}  // namespace wyedelta::metric
