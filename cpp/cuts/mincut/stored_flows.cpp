#include "cuts/mincut/stored_flows.hpp"

#include <algorithm>
#include <limits>
#include <new>
#include <utility>

namespace wyedelta::mincut {
namespace {

constexpr std::int32_t kShortestToMend = 24;
constexpr std::size_t kMostImbalances = 16;

}  // namespace

void StoredFlows::add_use(Vertex owner, const Passage& passage) {
  std::int32_t i = free_use_;
  if (i == kNone) {
    if (uses_.size() == std::numeric_limits<std::int32_t>::max()) throw std::bad_alloc();
    i = std::int32_t(uses_.size());
    uses_.emplace_back();
  } else {
    free_use_ = uses_[i].next_of_owner;
  }
  const auto& [amount, from, arc] = passage;
  std::int32_t& first = link_to_use_[arc.slot];
  uses_[i] = {amount, from, arc, owner, first, kNone, owners_[owner].first_use};
  if (first != kNone) uses_[first].previous_on_link = i;
  first = owners_[owner].first_use = i;
  ++owners_[owner].length;
}

void StoredFlows::store(Vertex owner, std::span<const Passage> passages) {
  link_to_use_.resize(network_.loads.size(), kNone);
  for (const Passage& passage : passages) add_use(owner, passage);
}

void StoredFlows::release(Vertex owner, std::vector<Passage>& passages) {
  passages.clear();
  if (std::exchange(owners_[owner].length, 0) >= kShortestToMend) damaged_.erase(owner);
  for (std::int32_t& i = owners_[owner].first_use; i != kNone;) {
    Use& use = uses_[i];
    if (use.amount > 0) passages.push_back({use.amount, use.from, use.arc});
    if (use.next_on_link != kNone) uses_[use.next_on_link].previous_on_link = use.previous_on_link;
    (use.previous_on_link == kNone ? link_to_use_[use.arc.slot]
                                   : uses_[use.previous_on_link].next_on_link) = use.next_on_link;
    const std::int32_t next = std::exchange(use.next_of_owner, free_use_);
    free_use_ = std::exchange(i, next);
  }
}

// Returns by how much the sum of the excesses has risen.
Units StoredFlows::add_excess(Damage& damage, Vertex v, Units change) {
  Units before = 0;
  if (const auto old = std::ranges::find(damage, v, &Imbalance::vertex); old != damage.end()) {
    before = old->excess;
    damage.erase(old);
  }
  if (before + change != 0) damage.push_back({v, before + change});
  return std::max<Units>(0, before + change) - std::max<Units>(0, before);
}

Units StoredFlows::cut_back(Use& use, Units capacity) {
  const Units fall = std::exchange(use.amount, capacity) - capacity;
  if (owners_[use.owner].length < kShortestToMend) return fall;
  Damage& damage = damaged_[use.owner];
  Units loss = is_sink(use.owner, use.arc.to) ? 0 : add_excess(damage, use.arc.to, -fall);
  loss += add_excess(damage, use.from, fall);
  if (damage.size() > kMostImbalances) {
    damaged_.erase(use.owner);
    owners_[use.owner].length = 0;
  }
  return loss;
}

Units StoredFlows::mend(Vertex owner, Units wanted) {
  if (owners_[owner].length < kShortestToMend) return 0;
  const auto found = damaged_.find(owner);
  if (found == damaged_.end()) return 0;
  Damage& damage = found->second;
  Units lost = 0, won = 0;
  for (const Imbalance& imbalance : damage) lost += std::max<Units>(0, imbalance.excess);
  if (lost < wanted) return 0;
  link_to_use_.resize(network_.loads.size(), kNone);
  vertex_to_search_.resize(network_.n());
  for (std::int64_t budget = 2 * std::int64_t(owners_[owner].length); won < wanted;) {
    const Imbalance latest = *std::find_if(damage.rbegin(), damage.rend(),
                                           [](const Imbalance& each) { return each.excess > 0; });
    const Units sent = send_on(owner, damage, latest, budget);
    if (sent == 0) break;
    won += sent;
  }
  return won;
}

// Sends what one shortest path takes.
Units StoredFlows::send_on(Vertex owner, Damage& damage, Imbalance start, std::int64_t& budget) {
  vertex_to_search_[start.vertex] = ++search_;
  steps_.assign(1, {{start.excess, kNone, {start.vertex, kNone}}, kNone, kNone});
  for (std::int32_t head = 0; head < std::ssize(steps_); ++head) {
    const Vertex v = steps_[head].passage.arc.to;
    for (const Arc arc : network_.links.arcs(v)) {
      if (--budget < 0) return 0;
      if (vertex_to_search_[arc.to] == search_) continue;
      std::int32_t use = link_to_use_[arc.slot];
      for (; use != kNone && uses_[use].owner != owner; use = uses_[use].next_on_link) --budget;
      Units room = network_.loads[arc.slot].capacity;
      if (use != kNone) room += uses_[use].from == v ? -uses_[use].amount : uses_[use].amount;
      if (room == 0) continue;
      vertex_to_search_[arc.to] = search_;
      steps_.push_back({{std::min(room, steps_[head].passage.amount), v, arc}, use, head});
      Units amount = steps_.back().passage.amount;
      if (!is_sink(owner, arc.to)) {
        const auto there = std::ranges::find(damage, arc.to, &Imbalance::vertex);
        if (there == damage.end() || there->excess > 0) continue;
        amount = std::min(amount, -there->excess);
        add_excess(damage, arc.to, amount);
      }
      add_excess(damage, start.vertex, -amount);
      for (auto i = std::ssize(steps_) - 1; i > 0; i = steps_[i].previous) {
        push(owner, steps_[i], amount);
      }
      return amount;
    }
  }
  return 0;
}

void StoredFlows::push(Vertex owner, const Step& step, Units amount) {
  const auto& [room, from, arc] = step.passage;
  if (step.use == kNone) return add_use(owner, {amount, from, arc});
  Use& use = uses_[step.use];
  const Units along = amount + (use.from == from ? use.amount : -use.amount);
  use.amount = along < 0 ? -along : along;
  use.from = along < 0 ? arc.to : from;
  use.arc = {along < 0 ? from : arc.to, arc.slot};
}

}  // namespace wyedelta::mincut
