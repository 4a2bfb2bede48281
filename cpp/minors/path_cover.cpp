#include "minors/path_cover.hpp"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "metric/frontier.hpp"
#include "support/tasks.hpp"

namespace wyedelta::minors {
namespace {

using metric::kUnreachable;

// Lengths that differ by this fraction count as tied: 0.1 + 0.2 must tie with 0.3.
constexpr double kTie = 1e-13;
constexpr std::size_t kStepsPerCheckpoint = 1 << 16;

// Distances from one source, final up to the farthest target and upper bounds beyond it.
class Search {
 public:
  Search(const WeightedAdjacency& graph, bool equal_lengths)
      : graph_(graph),
        equal_lengths_(equal_lengths),
        distance_(graph.n(), kUnreachable),
        wanted_(graph.n()) {}

  double distance(Vertex v) const { return distance_[v]; }

  void run(Vertex source, std::span<const Vertex> targets) {
    for (const Vertex v : reached_) distance_[v] = kUnreachable;
    reached_.assign(1, source);
    distance_[source] = 0;
    missing_ = 0;
    for (const Vertex t : targets) missing_ += !std::exchange(wanted_[t], 1);
    radius_ = missing_ ? kUnreachable : -1;
    equal_lengths_ ? by_levels() : by_distance();
    for (const Vertex t : targets) wanted_[t] = 0;
  }

 private:
  // Whether the search goes on. Vertices tied with the last target may still lie on a path to it.
  bool settle(Vertex v) {
    if (++steps_ % kStepsPerCheckpoint == 0) checkpoint();
    if (wanted_[v] && --missing_ == 0) radius_ = distance_[v] * (1 + kTie);
    return distance_[v] <= radius_;
  }

  void by_levels() {
    for (std::size_t i = 0; i < reached_.size() && settle(reached_[i]); ++i) {
      const double here = distance_[reached_[i]];
      for (const auto& arc : graph_.neighbours(reached_[i])) {
        if (distance_[arc.to] != kUnreachable) continue;
        distance_[arc.to] = here + arc.weight;
        reached_.push_back(arc.to);
      }
    }
  }

  void by_distance() {
    frontier_.clear();
    frontier_.push(0, reached_[0]);
    while (!frontier_.empty()) {
      const auto [here, v] = frontier_.pop();
      if (here > distance_[v]) continue;
      if (!settle(v)) return;
      for (const auto& arc : graph_.neighbours(v)) {
        const double there = here + arc.weight;
        if (there >= distance_[arc.to]) continue;
        if (distance_[arc.to] == kUnreachable) reached_.push_back(arc.to);
        frontier_.push(distance_[arc.to] = there, arc.to);
      }
    }
  }

  const WeightedAdjacency& graph_;
  bool equal_lengths_;
  std::vector<double> distance_;
  std::vector<std::uint8_t> wanted_;
  std::vector<Vertex> reached_;
  metric::Frontier frontier_;
  std::size_t missing_ = 0, steps_ = 0;
  double radius_ = 0;
};

// One search for each thread. Small graphs are not worth a thread.
std::vector<Search> searches_on(const WeightedAdjacency& graph, const EdgeList& edges,
                                std::size_t sources) {
  const bool equal =
      std::ranges::adjacent_find(edges.weights, std::ranges::not_equal_to()) == edges.weights.end();
  const std::size_t threads = edges.m() < 20'000 ? 1 : thread_limit();
  return std::vector<Search>(std::clamp<std::size_t>(sources, 1, threads), Search(graph, equal));
}

// The union so far. Paths from the current source form a tree within it.
class Union {
 public:
  Union(const WeightedAdjacency& backward, Slot m)
      : backward_(backward), used_(m), tree_of_(backward.n(), -1), trail_(backward.n()) {}

  void add(const Search& search, Vertex source, std::span<const Vertex> targets) {
    tree_of_[source] = ++tree_;
    std::vector<Vertex> nearest_first(targets.begin(), targets.end());
    std::ranges::stable_sort(nearest_first, {}, [&](Vertex t) { return search.distance(t); });
    for (const Vertex target : nearest_first) {
      if (search.distance(target) == kUnreachable) return;
      for (Vertex v = nearest_in_tree(search, target); v != target; v = trail_[v].next) {
        used_[trail_[v].edge] = true;
        tree_of_[trail_[v].next] = tree_;
      }
    }
  }

  std::vector<Slot> edges() const {
    std::vector<Slot> found;
    for (Slot e = 0; e < std::ssize(used_); ++e) {
      if (used_[e]) found.push_back(e);
    }
    return found;
  }

 private:
  struct Trail {  // the way from a vertex to the target
    std::int64_t round = -1;
    Vertex next;
    Slot edge;
    std::int32_t new_edges;
    double excess;  // over the distance
  };

  // A 0-1 search backwards along the edges of shortest paths, in which used edges are free. It
  // ends, because the edge that gave a vertex its distance has no excess.
  Vertex nearest_in_tree(const Search& search, Vertex target) {
    const double tolerance = kTie * search.distance(target);
    trail_[target] = {++round_, kNone, kNone, 0, 0};
    queue_.assign(1, {target, 0});
    while (true) {
      if (++steps_ % kStepsPerCheckpoint == 0) checkpoint();
      const auto [v, new_edges] = queue_.front();
      queue_.pop_front();
      if (tree_of_[v] == tree_) return v;
      if (new_edges > trail_[v].new_edges) continue;
      for (const auto& arc : backward_.neighbours(v)) {
        const double slack = search.distance(arc.to) + arc.weight - search.distance(v);
        const double excess = trail_[v].excess + std::max(slack, 0.0);
        if (excess > tolerance) continue;
        const std::int32_t count = new_edges + !used_[arc.slot];
        Trail& trail = trail_[arc.to];
        if (trail.round == round_ && trail.new_edges <= count) continue;
        trail = {round_, v, arc.slot, count, excess};
        used_[arc.slot] ? queue_.push_front({arc.to, count}) : queue_.push_back({arc.to, count});
      }
    }
  }

  const WeightedAdjacency& backward_;
  std::vector<bool> used_;
  std::vector<std::int64_t> tree_of_;
  std::vector<Trail> trail_;
  std::deque<std::pair<Vertex, std::int32_t>> queue_;
  std::int64_t tree_ = -1, round_ = -1;
  std::size_t steps_ = 0;
};

}  // namespace

std::vector<double> distance_table(const EdgeList& edges, bool directed,
                                   std::span<const Vertex> sources,
                                   std::span<const Vertex> targets) {
  const WeightedAdjacency graph = edges.arcs(directed);
  std::vector<Search> searches = searches_on(graph, edges, sources.size());
  std::vector<double> table(sources.size() * targets.size());
  parallel_for(sources.size(), searches.size(), [&](std::int64_t i, int worker) {
    checkpoint("Measuring distances", double(i) / sources.size());
    searches[worker].run(sources[i], targets);
    std::ranges::transform(targets, table.begin() + i * targets.size(),
                           [&](Vertex t) { return searches[worker].distance(t); });
  });
  return table;
}

std::vector<Slot> unite_paths(const EdgeList& edges, bool directed, const Pairs& pairs) {
  const WeightedAdjacency forward = edges.arcs(directed);
  std::optional<WeightedAdjacency> backward;
  if (directed) backward = edges.reversed().arcs(true);
  const std::size_t count = pairs.sources.size();
  std::vector<Search> searches = searches_on(forward, edges, count);
  Union paths(directed ? *backward : forward, edges.m());
  // Searches run side by side, but paths are added in order, so threads do not change the result.
  for (std::size_t first = 0; first < count; first += searches.size()) {
    checkpoint("Uniting paths", double(first) / count);
    const std::size_t batch = std::min(searches.size(), count - first);
    parallel_for(batch, batch, [&](std::int64_t i, int) {
      searches[i].run(pairs.sources[first + i], pairs.targets_of(first + i));
    });
    for (std::size_t i = 0; i < batch; ++i) {
      paths.add(searches[i], pairs.sources[first + i], pairs.targets_of(first + i));
    }
  }
  return paths.edges();
}

}  // namespace wyedelta::minors
