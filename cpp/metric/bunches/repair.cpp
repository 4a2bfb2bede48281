#include "metric/bunches/repair.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr std::int64_t kLookup = 4;    // the units that a search of a bunch takes
constexpr double kSlackPerTier = 0.4;  // below 1; more makes repairs smaller and estimates looser

struct Offer {
  Vertex to, member;
  double length;
};

}  // namespace

Repair::Repair(CompactGraph& graph, BunchTable& table, std::int64_t build_work)
    : graph_(graph),
      table_(table),
      most_work_(build_work),
      most_members_(3 * table.largest() + 16),
      new_arcs_(graph.n()) {}

Slot Repair::advance(EdgeColumns edges, std::int64_t until) {
  Slot done = 0;
  while (done < edges.m() && work_ < until && !worn()) {
    checkpoint();
    if (!under_way_) under_way_.emplace(insert(edges[done]));
    spend(1);
    if (under_way_->advance()) continue;
    under_way_.reset();
    ++done;
  }
  return done;
}

std::int64_t Repair::spend(std::int64_t units) {
  work_ += units;
  return units;
}

Resumable Repair::insert(WeightedEdge edge) {
  const Vertex u = enter(edge.u), v = enter(edge.v);
  co_yield spend(std::ssize(table_.of(u)) + std::ssize(table_.of(v)));
  if (u == v || table_.estimate(u, v) <= edge.weight) co_return;  // It shortens no path.
  add_arc(u, v, edge.weight);
  add_arc(v, u, edge.weight);

  std::vector<Offer> offers;
  for (const auto& [from, to] : {std::pair(u, v), std::pair(v, u)}) {
    for (const auto [length, member] : table_.of(from)) {
      const double further = length + slack(from, member, length) * edge.weight;
      if (improves(to, member, further)) offers.push_back({to, member, further});
    }
  }
  // Higher tiers and nearer members first, since they cut the others' searches short.
  std::ranges::stable_sort(offers, {}, [&](const Offer& offer) {
    return std::pair(-table_.tier(offer.member), offer.length);
  });

  for (const Offer& first : offers) {
    const Vertex member = first.member;
    offer(first.to, member, first.length);
    while (!frontier_.empty()) {
      const Frontier::Item reached = frontier_.pop();
      if (reached.distance > table_.length(reached.vertex, member)) continue;
      const double factor = slack(reached.vertex, member, reached.distance);
      const auto old_arcs = graph_.arcs().neighbours(reached.vertex);
      const auto& new_arcs = new_arcs_[reached.vertex];
      for (std::size_t i = 0; i < old_arcs.size() + new_arcs.size(); ++i) {
        const WeightedArc& arc = i < old_arcs.size() ? old_arcs[i] : new_arcs[i - old_arcs.size()];
        offer(arc.to, member, reached.distance + factor * arc.weight);
        co_yield spend(kLookup);
      }
    }
  }
}

Vertex Repair::enter(Vertex name) {
  const Vertex v = graph_.enter(name);
  if (v == table_.n()) {
    table_.add_vertex();
    table_.lower(v, v, 0);
    new_arcs_.emplace_back();
  }
  return v;
}

// A new edge replaces a longer new one between the same ends.
void Repair::add_arc(Vertex from, Vertex to, double length) {
  std::vector<WeightedArc>& arcs = new_arcs_[from];
  const auto [place, is_new] =
      ends_to_position_.try_emplace(std::uint64_t(from) << 32 | to, arcs.size());
  if (is_new) arcs.push_back({to, kNone, length});
  arcs[place->second].weight = std::min(arcs[place->second].weight, length);
}

double Repair::slack(Vertex v, Vertex member, double length) const {
  const int j = table_.tier(member);
  const double s = 1 + kSlackPerTier * j;
  return (j + 1 - s) * length > (j + 1) * table_.to_tier(v, j) ? s : 1;
}

bool Repair::improves(Vertex v, Vertex member, double length) const {
  return length < table_.to_tier(v, table_.tier(member) + 1) && length < table_.length(v, member);
}

void Repair::offer(Vertex v, Vertex member, double length) {
  if (!improves(v, member, length)) return;
  table_.lower(v, member, length);
  frontier_.push(length, v);
}

}  // namespace wyedelta::metric
