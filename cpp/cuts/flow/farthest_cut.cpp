#include "cuts/flow/farthest_cut.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "graph/adjacency.hpp"
#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta::flow {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr std::size_t kWorkPerCheckpoint = 1 << 19;

// A flow from one vertex to a set of sinks, which stays in place so that its residuals can be read.
class ResidualNetwork {
 public:
  ResidualNetwork(Vertex n, std::span<const WeightedEdge> edges, bool directed);

  // Replaces the flow by a maximum one, by Dinitz's algorithm, and returns its value.
  double saturate(Vertex source, auto&& is_sink);
  // The sinks that took flow.
  const std::vector<Vertex>& sinks() const { return sinks_; }
  // The vertices that reach no sink.
  std::vector<Vertex> stranded(auto&& is_sink);
  // The same within the source's component, of an undirected graph. The work stays near the cut.
  std::vector<Vertex> stranded_nearby(auto&& is_sink);

 private:
  using Way = std::uint32_t;  // an edge and a direction: way ^ 1 is the opposite one
  struct Step {
    Vertex to;
    Way way;
  };
  struct Place {
    std::uint64_t search = 0;   // the last that reached it
    std::uint64_t verdict = 0;  // the last call of stranded_nearby that decided on it
    std::int64_t cursor = 0;    // the steps before it lead nowhere in this phase
    std::int32_t depth = 0;
    Vertex parent = kNone;
  };

  bool reached(Vertex v) const { return places_[v].search == search_; }
  Vertex search(Vertex root, auto&& is_goal, auto&& is_barred);
  void push_blocking_flow(Vertex source, std::int32_t last_depth, auto&& is_sink);
  void charge(std::size_t work);

  Adjacency<Step> steps_;
  std::vector<double> capacities_, residuals_;  // by way
  std::vector<Way> used_;
  std::vector<Place> places_;
  std::vector<Vertex> queue_, sinks_, trail_;
  std::uint64_t search_ = 0, verdict_ = 0;
  std::size_t work_ = 0, next_checkpoint_ = kWorkPerCheckpoint;
};

ResidualNetwork::ResidualNetwork(Vertex n, std::span<const WeightedEdge> edges, bool directed)
    : places_(n) {
  steps_ = Adjacency<Step>::grouped(n, [&](auto add) {
    for (Way edge = 0; edge < edges.size(); ++edge) {
      add(edges[edge].u, {edges[edge].v, 2 * edge});
      add(edges[edge].v, {edges[edge].u, 2 * edge + 1});
    }
  });
  for (const WeightedEdge& edge : edges) {
    capacities_.push_back(edge.weight);
    capacities_.push_back(directed ? 0 : edge.weight);
  }
  residuals_ = capacities_;
}

void ResidualNetwork::charge(std::size_t work) {
  work_ += work;
  if (work_ < next_checkpoint_) return;
  next_checkpoint_ = work_ + kWorkPerCheckpoint;
  checkpoint();
}

// Breadth first along residuals. Returns the first vertex that has a way to a goal. If there is
// none, queue_ holds all that was reached.
Vertex ResidualNetwork::search(Vertex root, auto&& is_goal, auto&& is_barred) {
  const auto reach = [&](Vertex v, Vertex parent, std::int32_t depth) {
    places_[v] = {search_, places_[v].verdict, steps_.offsets[v], depth, parent};
    queue_.push_back(v);
  };
  ++search_;
  queue_.clear();
  reach(root, kNone, 0);
  for (std::size_t head = 0; head < queue_.size(); ++head) {
    const Vertex v = queue_[head];
    charge(steps_.neighbours(v).size());
    for (const auto [to, way] : steps_.neighbours(v)) {
      if (residuals_[way] <= 0 || reached(to) || is_barred(to)) continue;
      if (is_goal(to)) return v;
      reach(to, v, places_[v].depth + 1);
    }
  }
  return kNone;
}

// The least residual on a path becomes exactly zero, so real capacities need no tolerance.
void ResidualNetwork::push_blocking_flow(Vertex source, std::int32_t last_depth, auto&& is_sink) {
  const auto next_step = [&](Vertex v) { return steps_.targets[places_[v].cursor]; };
  trail_.assign(1, source);
  while (!trail_.empty()) {
    Place& place = places_[trail_.back()];
    if (place.cursor == steps_.offsets[trail_.back() + 1]) {
      trail_.pop_back();
      if (!trail_.empty()) ++places_[trail_.back()].cursor;
      continue;
    }
    const auto [to, way] = next_step(trail_.back());
    const bool last = place.depth == last_depth;
    const bool onward = last ? is_sink(to) : reached(to) && places_[to].depth == place.depth + 1;
    if (!onward || residuals_[way] <= 0) {
      ++place.cursor;
    } else if (!last) {
      trail_.push_back(to);
    } else {
      double amount = kInfinity;
      for (const Vertex v : trail_) amount = std::min(amount, residuals_[next_step(v).way]);
      for (const Vertex v : trail_) {
        const Way along = next_step(v).way;
        if (residuals_[along] == capacities_[along]) used_.push_back(along);
        residuals_[along] -= amount;
        residuals_[along ^ 1] += amount;
      }
      charge(trail_.size());
      sinks_.push_back(to);
      const auto is_full = [&](Vertex v) { return residuals_[next_step(v).way] <= 0; };
      trail_.erase(std::ranges::find_if(trail_, is_full) + 1, trail_.end());
    }
  }
}

// The sum over the cut has none of the rounding that the augmentations gather.
double ResidualNetwork::saturate(Vertex source, auto&& is_sink) {
  for (const Way way : used_) {
    residuals_[way] = capacities_[way];
    residuals_[way ^ 1] = capacities_[way ^ 1];
  }
  used_.clear();
  sinks_.clear();
  while (true) {
    const Vertex last = search(source, is_sink, [](Vertex) { return false; });
    if (last == kNone) break;
    push_blocking_flow(source, places_[last].depth, is_sink);
  }
  double value = 0;
  for (const Vertex v : queue_) {
    for (const auto [to, way] : steps_.neighbours(v)) value += reached(to) ? 0 : capacities_[way];
  }
  return value;
}

std::vector<Vertex> ResidualNetwork::stranded(auto&& is_sink) {
  const auto reach = [&](Vertex v) {
    places_[v].search = search_;
    queue_.push_back(v);
  };
  ++search_;
  queue_.clear();
  for (Vertex v = 0; v < steps_.n(); ++v) {
    if (is_sink(v)) reach(v);
  }
  for (std::size_t head = 0; head < queue_.size(); ++head) {
    charge(steps_.neighbours(queue_[head]).size());
    for (const auto [from, way] : steps_.neighbours(queue_[head])) {
      if (residuals_[way ^ 1] > 0 && !reached(from)) reach(from);
    }
  }
  std::vector<Vertex> side;
  for (Vertex v = 0; v < steps_.n(); ++v) {
    if (!reached(v)) side.push_back(v);
  }
  return side;
}

// The side is connected, since a detached piece would make the cut heavier. So it grows from what
// the source reaches: each neighbour either finds a way out, or joins with all that it reaches.
std::vector<Vertex> ResidualNetwork::stranded_nearby(auto&& is_sink) {
  const std::uint64_t inside = ++verdict_, outside = ++verdict_;
  const auto is_inside = [&](Vertex v) { return places_[v].verdict == inside; };
  const auto is_outside = [&](Vertex v) { return places_[v].verdict == outside || is_sink(v); };
  std::vector<Vertex> side;
  const auto join = [&] {
    for (const Vertex v : queue_) places_[v].verdict = inside;
    side.insert(side.end(), queue_.begin(), queue_.end());
  };
  join();
  const std::size_t most_work = work_ + steps_.targets.size();
  for (std::size_t head = 0; head < side.size(); ++head) {
    for (const Step step : steps_.neighbours(side[head])) {
      if (is_inside(step.to) || is_outside(step.to)) continue;
      if (work_ > most_work) return stranded(is_sink);
      const Vertex last = search(step.to, is_outside, is_inside);
      if (last == kNone) join();
      for (Vertex v = last; v != kNone; v = places_[v].parent) places_[v].verdict = outside;
    }
  }
  return side;
}

}  // namespace

FarthestCut farthest_cut(Vertex n, std::span<const WeightedEdge> edges, bool directed, Vertex s,
                         Vertex t) {
  ResidualNetwork network(n, edges, directed);
  const auto is_sink = [&](Vertex v) { return v == t; };
  const double capacity = network.saturate(s, is_sink);
  return {capacity, network.stranded(is_sink)};
}

// Flows stay local because earlier vertices serve as sinks. Let w have been cut from t, by a cut no
// lighter than that of s, which s stayed out of. If the side of s held w, it would be a minimum cut
// for w as well, and so lie within the side of w, which does not hold s.
std::vector<WeightedEdge> gusfield_tree(Vertex n, std::span<const WeightedEdge> edges) {
  ResidualNetwork network(n, edges, false);
  DisjointSets components(n);
  std::vector<double> degrees(n);
  for (const auto& [u, v, capacity] : edges) {
    components.unite(u, v);
    degrees[u] += capacity;
    degrees[v] += capacity;
  }

  std::vector<Vertex> parents(n, 0), cut_from(n, kNone);
  std::vector<double> weights(n), cut_capacities(n);
  for (Vertex s = 1; s < n; ++s) {
    if (s % 64 == 0) checkpoint("Cutting", double(s) / n);
    const Vertex t = parents[s];
    double least = 0;
    const auto is_sink = [&](Vertex w) {
      return w == t || (cut_from[w] == t && cut_capacities[w] >= least);
    };
    least = network.saturate(s, is_sink);  // an upper bound, which says which sinks are safe
    if (!std::ranges::all_of(network.sinks(), is_sink)) least = network.saturate(s, is_sink);

    // If the cut is that round t, the search from there ends at once.
    std::vector<Vertex> side =
        least < degrees[t] ? network.stranded_nearby(is_sink) : network.stranded(is_sink);
    if (components.count() > 1) {
      const Vertex home = components.find(t);
      for (Vertex v = 0; v < n; ++v) {
        if (components.find(v) != home) side.push_back(v);
      }
    }
    cut_from[s] = t;
    weights[s] = cut_capacities[s] = least;
    for (const Vertex v : side) {
      if (v != 0 && v != s && parents[v] == t) parents[v] = s;
    }
    if (t != 0 && std::ranges::count(side, parents[t])) {
      parents[s] = std::exchange(parents[t], s);
      std::swap(weights[s], weights[t]);
    }
  }
  std::vector<WeightedEdge> tree;
  for (Vertex v = 1; v < n; ++v) tree.push_back({v, parents[v], weights[v]});
  return tree;
}

}  // namespace wyedelta::flow
