#include "electrical/leverage/merged_network.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta::leverage {

MergedNetwork::MergedNetwork(const DynamicGraph& graph, bool resistive)
    : graph_(graph), resistive_(resistive), pairs_(graph.n()), members_(graph.slot_count()) {
  std::vector<Slot> slots = graph.slots_by_id();
  std::erase_if(slots, [&](Slot slot) { return !conducts(slot) || std::isinf(conductance(slot)); });
  unit_ = typical_conductance(slots);
  std::erase_if(slots, [&](Slot slot) { return !fits(slot); });
  DisjointSets held(graph.n());
  for (const Slot slot : slots) {
    if (conductance(slot) * kWindow >= 1) held.unite(graph.edge(slot).u, graph.edge(slot).v);
  }
  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (i % 65536 == 65535) checkpoint("Merging", double(i) / double(slots.size()));
    if (held.same(graph.edge(slots[i]).u, graph.edge(slots[i]).v)) admit(slots[i]);
  }
}

// A power of two near the middle of a narrow range, or else near the median of the strongest
// spanning forest.
double MergedNetwork::typical_conductance(std::vector<Slot> slots) const {
  if (slots.empty()) return 1;
  const auto strength = [&](Slot slot) { return conductance(slot); };
  const auto [weakest, strongest] = std::ranges::minmax(slots, {}, strength);
  double typical = std::sqrt(strength(weakest)) * std::sqrt(strength(strongest));
  if (strength(strongest) > typical * kWindow / 2) {
    std::ranges::stable_sort(slots, std::greater(), strength);
    DisjointSets joined(graph_.n());
    std::vector<Slot> forest;
    for (const Slot slot : slots) {
      const Edge& edge = graph_.edge(slot);
      if (joined.same(edge.u, edge.v)) continue;
      joined.unite(edge.u, edge.v);
      forest.push_back(slot);
    }
    typical = strength(forest[forest.size() / 2]);
  }
  return std::ldexp(1, std::ilogb(typical));
}

double MergedNetwork::conductance(Slot slot) const {
  const double weight = std::abs(graph_.edge(slot).weight);
  return (resistive_ ? 1 / weight : weight) / unit_;
}

double MergedNetwork::weight_of(double conductance) const {
  return resistive_ ? 1 / (conductance * unit_) : conductance * unit_;
}

bool MergedNetwork::conducts(Slot slot) const {
  const Edge& edge = graph_.edge(slot);
  return edge.alive() && edge.u != edge.v && (resistive_ || edge.weight != 0);
}

bool MergedNetwork::fits(Slot slot) const {
  return conducts(slot) && conductance(slot) <= kWindow && conductance(slot) >= 1e-290;
}

void MergedNetwork::resize() {
  while (pairs_.n() < graph_.n()) pairs_.add_vertex();
  while (pairs_.n() > graph_.n()) pairs_.remove_last_vertex();
}

double MergedNetwork::admit(Slot slot) {
  members_.resize(graph_.slot_count());
  Member& member = members_[slot];
  const double change = conductance(slot) - std::exchange(member.conductance, conductance(slot));
  if (member.pair == kNone) {
    const Edge& edge = graph_.edge(slot);
    member.pair = pairs_.find(edge.u, edge.v);
    if (member.pair == kNone) {
      member.pair = pairs_.insert(edge.u, edge.v, 0, 0);
      sums_.resize(pairs_.slot_count());
      sums_[member.pair] = {slot, 0, 0};
    }
    ++sums_[member.pair].members;
  }
  shift(member.pair, change);
  return change;
}

double MergedNetwork::release(Slot slot) {
  const auto [pair, lost] = std::exchange(members_[slot], {});
  Sum& sum = sums_[pair];
  if (--sum.members == 0) {
    pairs_.erase(pair);
    return -lost;
  }
  if (sum.carrier == slot) {
    sum.carrier = graph_.find(pairs_.edge(pair).u, pairs_.edge(pair).v);
    while (pair_of(sum.carrier) != pair) sum.carrier = graph_.edge(sum.carrier).next_parallel;
  }
  shift(pair, -lost);
  return -lost;
}

// The sum is counted afresh before cancellation can cost it more than six digits.
void MergedNetwork::shift(Slot pair, double change) {
  const Edge& edge = pairs_.edge(pair);
  Sum& sum = sums_[pair];
  double total = edge.weight + change;
  sum.turnover += edge.weight;
  if (sum.members == 1) {
    total = members_[sum.carrier].conductance;
    sum.turnover = 0;
  } else if (!(sum.turnover < 1e6 * total)) {
    total = sum.turnover = 0;
    for (Slot slot = graph_.find(edge.u, edge.v); slot != kNone;) {
      if (pair_of(slot) == pair) total += members_[slot].conductance;
      slot = graph_.edge(slot).next_parallel;
    }
  }
  pairs_.set_weight(pair, total);
}

}  // namespace wyedelta::leverage
