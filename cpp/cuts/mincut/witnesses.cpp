#include "cuts/mincut/witnesses.hpp"

#include <algorithm>

namespace wyedelta::mincut {
namespace {

constexpr Vertex kLeastLargeSide = 16;  // A smaller one is soon found again.
constexpr std::size_t kMostArcs = 32;

}  // namespace

bool Witnesses::may_step_aside(const Network& network, Vertex u, Vertex v) const {
  std::uint32_t crossed = vertex_to_places_[u] ^ vertex_to_places_[v];
  while (crossed && cuts_[std::countr_zero(crossed)].size < kLeastLargeSide) crossed &= crossed - 1;
  return crossed &&
         std::min(network.links.arcs(u).size(), network.links.arcs(v).size()) <= kMostArcs;
}

void Witnesses::step_aside(const Network& network, Vertex u, Vertex v) {
  std::uint32_t crossed = vertex_to_places_[u] ^ vertex_to_places_[v];
  for (; crossed; crossed &= crossed - 1) {
    const int place = std::countr_zero(crossed);
    if (cuts_[place].size < kLeastLargeSide) continue;
    if (carry_across(network, place, u) || carry_across(network, place, v)) choose_best();
  }
}

// Grows a set from `start` within its side, until carrying it across would gain.
bool Witnesses::carry_across(const Network& network, int place, Vertex start) {
  Cut& cut = cuts_[place];
  const bool inside = on_side(place, start);
  const std::size_t most = (inside ? cut.size : vertices_ - cut.size) - 1;
  carried_.assign(1, start);
  std::size_t arcs = 0, count = 0;
  Units gain = 0;
  while (gain <= 0) {
    if (count == carried_.size() || count == most) return false;
    const Vertex v = carried_[count];
    if ((arcs += network.links.arcs(v).size()) > kMostArcs) return false;
    for (const Arc arc : network.links.arcs(v)) {
      const auto position = std::size_t(std::ranges::find(carried_, arc.to) - carried_.begin());
      const bool across = on_side(place, arc.to) != inside || position < count;
      gain += across ? network.loads[arc.slot].capacity : -network.loads[arc.slot].capacity;
      if (!across && position == carried_.size()) carried_.push_back(arc.to);
    }
    ++count;
  }
  for (const Vertex v : std::span(carried_).first(count)) {
    if (!inside) cut.side.push_back(v);
    vertex_to_places_[v] ^= 1u << place;
    cut.size += inside ? -1 : 1;
  }
  cut.capacity -= gain;
  if (std::ssize(cut.side) > 2 * std::int64_t(cut.size)) tidy(place);
  return true;
}

void Witnesses::tidy(int place) {
  std::vector<Vertex>& side = cuts_[place].side;
  std::size_t kept = 0;
  for (const Vertex v : side) {
    if (!on_side(place, v)) continue;
    vertex_to_places_[v] ^= 1u << place;  // so that a second mention is dropped
    side[kept++] = v;
  }
  side.resize(kept);
  for (const Vertex v : side) vertex_to_places_[v] ^= 1u << place;
}

}  // namespace wyedelta::mincut
