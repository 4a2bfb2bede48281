#include "cuts/flow/contracted_network.hpp"

#include <limits>

#include "graph/adjacency.hpp"

namespace wyedelta::flow {

ContractedNetwork::ContractedNetwork(Node n, std::span<const WeightedEdge> edges) : places_(n) {
  const auto upwards = Adjacency<std::pair<Node, double>>::grouped(n, [&](auto add) {
    for (const auto& [u, v, weight] : edges) add(std::min(u, v), {std::max(u, v), weight});
  });
  std::vector<std::pair<Node, Node>> ends;
  std::vector<std::int64_t> node_to_edge(n, kNone);
  ends.reserve(edges.size());
  capacities_.reserve(edges.size());
  for (Node u = 0; u < n; ++u) {
    const std::int64_t first = std::ssize(ends);
    for (const auto& [v, weight] : upwards.neighbours(u)) {
      if (node_to_edge[v] < first) {
        node_to_edge[v] = std::ssize(ends);
        ends.emplace_back(u, v);
        capacities_.push_back(0);
      }
      capacities_[node_to_edge[v]] += weight;
    }
  }
  Adjacency<Step> lists = Adjacency<Step>::grouped(n, [&](auto add) {
    for (Way edge = 0; edge < ends.size(); ++edge) {
      add(ends[edge].first, {ends[edge].second, 2 * edge});
      add(ends[edge].second, {ends[edge].first, 2 * edge + 1});
    }
  });
  for (Node v = 0; v < n; ++v) {
    places_[v].first = lists.offsets[v];
    places_[v].count = std::uint32_t(lists.neighbours(v).size());
  }
  steps_ = std::move(lists.targets);
  way_to_step_.resize(steps_.size());
  residuals_.resize(steps_.size());
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    way_to_step_[steps_[i].way] = i;
    residuals_[i] = capacities_[i / 2];
  }
}

double ContractedNetwork::degree(Node v) const {
  double total = 0;
  for (const Step step : std::span(steps_).subspan(places_[v].first, places_[v].count)) {
    total += capacities_[step.way / 2];
  }
  return total;
}

void ContractedNetwork::ball(Node v, std::size_t arcs, std::vector<Node>& nodes) {
  places_[v].search = ++search_;
  nodes.assign(1, v);
  std::size_t taken = places_[v].count;
  for (std::size_t head = 0; head < nodes.size() && taken < arcs; ++head) {
    for (const Step step : steps(nodes[head])) {
      if (reached(step.to) || taken + places_[step.to].count > arcs) continue;
      places_[step.to].search = search_;
      taken += places_[step.to].count;
      nodes.push_back(step.to);
    }
  }
}

// The least residual on a path becomes exactly zero, so real capacities need no tolerance.
void ContractedNetwork::push_blocking_flow() {
  const auto next_step = [&](Node v) { return steps_[places_[v].first + places_[v].cursor]; };
  trail_.assign(1, side_.front());
  while (true) {
    Place& place = places_[trail_.back()];
    if (place.cursor == place.count) {
      trail_.pop_back();
      if (trail_.empty()) return;
      ++places_[trail_.back()].cursor;
      continue;
    }
    const auto [to, way] = next_step(trail_.back());
    const std::int32_t depth = places_[to].depth;
    if (residuals_[way] <= 0 || !reached(to) || (depth != kSinkDepth && depth != place.depth + 1)) {
      ++place.cursor;
      continue;
    }
    if (depth != kSinkDepth) {
      trail_.push_back(to);
      continue;
    }
    double amount = std::numeric_limits<double>::infinity();
    for (const Node v : trail_) amount = std::min(amount, residuals_[next_step(v).way]);
    std::size_t open = trail_.size();
    for (std::size_t i = trail_.size(); i-- > 0;) {
      const Way along = next_step(trail_[i]).way;
      const double capacity = capacities_[along / 2];
      if (residuals_[along] == capacity && residuals_[along ^ 1] == capacity)
        used_.push_back(along);
      residuals_[along ^ 1] += amount;
      if ((residuals_[along] -= amount) <= 0) open = i + 1;
    }
    work_ += trail_.size();
    trail_.resize(open);
    sinks_.push_back(to);
  }
}

// Returns the sum over the cut, which has none of the rounding that the augmentations gather.
double ContractedNetwork::take_flow_back() {
  for (const Way way : used_) residuals_[way] = residuals_[way ^ 1] = capacities_[way / 2];
  used_.clear();
  double total = 0;
  for (const Node v : side_) {
    for (const auto [to, way] : steps(v)) total += reached(to) ? 0 : capacities_[way / 2];
  }
  return total;
}

std::vector<WeightedEdge> ContractedNetwork::edges_at_side() {
  const Node outside = Node(side_.size());
  for (Node i = 0; i < outside; ++i) places_[side_[i]].depth = i;
  std::vector<WeightedEdge> edges;
  for (Node i = 0; i < outside; ++i) {
    for (const auto [to, way] : steps(side_[i])) {
      const Node j = reached(to) ? places_[to].depth : outside;
      if (i < j) edges.push_back({i, j, capacities_[way / 2]});
    }
  }
  return edges;
}

void ContractedNetwork::contract_side() {
  const std::size_t first = steps_.size();
  for (const Node v : side_) {
    for (std::uint32_t i = 0; i < places_[v].count; ++i) {
      const Step step = steps_[places_[v].first + i];
      if (reached(step.to)) continue;
      steps_[way_to_step_[step.way ^ 1]].to = side_.front();
      way_to_step_[step.way] = steps_.size();
      steps_.push_back(step);
    }
  }
  places_[side_.front()].first = first;
  places_[side_.front()].count = std::uint32_t(steps_.size() - first);
}

}  // namespace wyedelta::flow
