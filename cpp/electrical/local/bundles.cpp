#include "electrical/local/bundles.hpp"

#include <utility>

namespace wyedelta::local {
namespace {

constexpr std::size_t kManyParallels = 32;

bool crowded(const DynamicGraph& graph, Vertex u, Vertex v) {
  if (std::min(graph.arcs(u).size(), graph.arcs(v).size()) < kManyParallels) return false;
  std::size_t count = 0;
  for (Slot slot = graph.find(u, v); slot != kNone; slot = graph.edge(slot).next_parallel) {
    if (++count == kManyParallels) return true;
  }
  return false;
}

}  // namespace

void Bundles::follow(const DynamicGraph& graph, const iterative::Network& network, Slot slot,
                     Vertex u, Vertex v) {
  if (u == v) return;
  const bool many = crowded(graph, u, v);
  for (const auto& [end, other] : {std::pair(u, v), std::pair(v, u)}) {
    if (const auto star = stars_.find(end); star != stars_.end()) {
      star->second.set(slot, other, network.edges()[slot].weight);
    } else if (many) {
      Star& made = stars_[end];
      for (const WeightedArc& link : network.links(end)) made.set(link.slot, link.to, link.weight);
    }
  }
}

std::optional<double> Bundles::conductance(Vertex u, Vertex v) const {
  const auto star = stars_.find(u);
  if (star == stars_.end()) return {};
  const auto bundle = star->second.bundles.find(v);
  return bundle == star->second.bundles.end() ? 0 : star->second.links[bundle->second.place].weight;
}

// The sum is counted afresh before cancellation can cost it more than four digits.
void Bundles::Star::set(Slot slot, Vertex to, double conductance) {
  const auto [entry, is_new] = bundles.try_emplace(to, Bundle{links.size()});
  if (is_new) links.push_back({to, kNone, 0});
  auto& [place, turnover, members] = entry->second;
  double& sum = links[place].weight;
  turnover += sum;
  sum += conductance - std::exchange(members[slot], conductance);
  if (conductance == 0) members.erase(slot);
  if (members.empty()) {
    links[place] = links.back();
    bundles.at(links[place].to).place = place;
    links.pop_back();
    bundles.erase(entry);
  } else if (!(turnover < 1e4 * sum)) {
    sum = turnover = 0;
    for (const auto& member : members) sum += member.second;
  }
}

}  // namespace wyedelta::local
