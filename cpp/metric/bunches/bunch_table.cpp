#include "metric/bunches/bunch_table.hpp"

#include <algorithm>

#include "metric/frontier.hpp"

namespace wyedelta::metric {
namespace {

constexpr auto member_of = [](const BunchTable::Entry& entry) -> Vertex { return entry.source; };

}  // namespace

double BunchTable::length(Vertex v, Vertex member) const {
  const auto place = std::ranges::lower_bound(bunches_[v], member, {}, member_of);
  return place != bunches_[v].end() && place->source == member ? place->distance : kUnreachable;
}

double BunchTable::estimate(Vertex s, Vertex t) const {
  const auto ours = of(s), theirs = of(t);
  double best = kUnreachable;
  for (std::size_t i = 0, j = 0; i < ours.size() && j < theirs.size();) {
    const Vertex a = ours[i].source, b = theirs[j].source;
    if (a == b) best = std::min(best, ours[i].distance + theirs[j].distance);
    i += a <= b;
    j += b <= a;
  }
  return best;
}

void BunchTable::add_vertex() {
  bunches_.emplace_back();
  tiers_.push_back(0);
  to_tier_.resize(to_tier_.size() + depth_ + 1, kUnreachable);
}

void BunchTable::add(Vertex v, std::span<const Entry> entries) {
  std::vector<Entry>& bunch = bunches_[v];
  bunch.reserve(bunch.size() + entries.size());
  const auto first_new = bunch.insert(bunch.end(), entries.begin(), entries.end());
  std::ranges::sort(first_new, bunch.end(), {}, member_of);
  std::ranges::inplace_merge(bunch, first_new, {}, member_of);
  for (const Entry entry : entries) note(v, entry);
}

void BunchTable::lower(Vertex v, Vertex member, double length) {
  std::vector<Entry>& bunch = bunches_[v];
  const auto place = std::ranges::lower_bound(bunch, member, {}, member_of);
  if (place != bunch.end() && place->source == member) {
    place->distance = length;
  } else {
    bunch.insert(place, {length, member});
  }
  note(v, {length, member});
}

void BunchTable::note(Vertex v, Entry entry) {
  double* const nearest = &to_tier_[std::size_t(v) * (depth_ + 1)];
  for (int i = tier(entry.source); i >= 0 && entry.distance < nearest[i]; --i) {
    nearest[i] = entry.distance;
  }
  largest_ = std::max(largest_, bunches_[v].size());
}

}  // namespace wyedelta::metric
