// Bunches follow new edges, over the hierarchy that they were built on.
//
// Invariant: let a's bunch have w, of tier j, at a length l < d(a, A_(j+1)), and let an edge of
// length c join a to b. Then b has w, or a member of A_(j+1), within l + c. Where w is far from a,
// which is when (j + 1 - s) l > (j + 1) d(a, A_j) for a slack s from 1 to j + 1, within l + s c is
// enough. So the gain of a short cut fades with distance, and only the bunches near it change.
//
// The stretch stays 2r - 1. Nearest members are never far, so each d(a, A_j) is exact. Let x and y
// be d apart, with d(x, A_j) <= j d. If some a on the path has d(a, A_j) <= (j + 1 - s) d, its
// nearest member gets to both ends within (j + 1) d. If not, that of x is far nowhere on the path,
// and does so too. Either it is in both bunches, at (2j + 1) d in all, or an end has A_(j+1) within
// (j + 1) d.
//
// Lengths only fall, so a repair that stops half way has spoilt no estimate for the older edges.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "metric/bunches/bunch_table.hpp"
#include "metric/frontier.hpp"

namespace wyedelta::metric {

class Repair {
 public:
  // `build_work` is what the table has cost, in the units of Resumable.
  Repair(CompactGraph& graph, BunchTable& table, std::int64_t build_work);
  Repair(const Repair&) = delete;

  // Takes edges in order until work() reaches `until`, and returns how many are done. The next call
  // must begin with the first that is not. Equal work() means equal bunches, whatever the calls.
  Slot advance(EdgeColumns edges, std::int64_t until);
  std::int64_t work() const { return work_; }

 private:
  // Whether repairs have cost as much as a build, or the hierarchy no longer keeps bunches small.
  bool worn() const { return work_ > most_work_ || table_.largest() > most_members_; }
  std::int64_t spend(std::int64_t units);

  Resumable insert(WeightedEdge edge);
  Vertex enter(Vertex name);
  void add_arc(Vertex from, Vertex to, double length);
  double slack(Vertex v, Vertex member, double length) const;
  bool improves(Vertex v, Vertex member, double length) const;
  void offer(Vertex v, Vertex member, double length);

  CompactGraph& graph_;
  BunchTable& table_;
  const std::int64_t most_work_;
  const std::size_t most_members_;
  std::int64_t work_ = 0;
  std::vector<std::vector<WeightedArc>> new_arcs_;
  std::unordered_map<std::uint64_t, std::size_t> ends_to_position_;  // in new_arcs_
  Frontier frontier_;
  std::optional<Resumable> under_way_;
};

}  // namespace wyedelta::metric
