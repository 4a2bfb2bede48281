// The bunch of every vertex: some members of the hierarchy, each with the length of a walk to it.
//
// Invariant: a bunch is sorted by member, and to_tier(v, i) is its least length to a member of A_i.
#pragma once

#include <span>
#include <vector>

#include "metric/bunches/nearest_sources.hpp"

namespace wyedelta::metric {

class BunchTable {
 public:
  using Entry = NearestSources::Found;

  explicit BunchTable(int depth) : depth_(depth) {}

  Vertex n() const { return static_cast<Vertex>(bunches_.size()); }
  std::span<const Entry> of(Vertex v) const { return bunches_[v]; }
  std::size_t largest() const { return largest_; }
  int tier(Vertex member) const { return tiers_[member]; }  // the last A_i that holds it
  double to_tier(Vertex v, int i) const { return to_tier_[std::size_t(v) * (depth_ + 1) + i]; }
  double length(Vertex v, Vertex member) const;  // infinite for one that is not in the bunch
  double estimate(Vertex s, Vertex t) const;     // the shortest way through a common member

  void add_vertex();  // in A_0 alone, with an empty bunch
  void promote(Vertex member) { ++tiers_[member]; }
  void add(Vertex v, std::span<const Entry> entries);  // of new members, whose tiers are final
  void lower(Vertex v, Vertex member, double length);  // adds the member, if it is new

 private:
  void note(Vertex v, Entry entry);

  int depth_;
  std::vector<std::vector<Entry>> bunches_;
  std::vector<std::uint8_t> tiers_;
  std::vector<double> to_tier_;
  std::size_t largest_ = 0;
};

}  // namespace wyedelta::metric
