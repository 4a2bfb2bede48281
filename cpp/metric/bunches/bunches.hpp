// The bunches of Thorup and Zwick over a deterministic hierarchy V = A_0, A_1, ..., A_r = {}.
//
// Invariant: as built, tier i of a vertex's bunch holds the members of A_i that it finds before any
// member of A_(i+1), with their true distances. So the bunches of two vertices share a member
// through which they are at most 2r - 1 times as far apart as in the graph. Repairs keep that.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "metric/bunches/repair.hpp"

namespace wyedelta::metric {

class Bunches {
 public:
  // The edges must outlive the building, which throws a Refusal rather than exceed `budget` bytes.
  Bunches(EdgeColumns edges, int depth, double budget)
      : table_(depth), building_(build(edges, depth, budget)) {}
  Bunches(const Bunches&) = delete;

  // Builds until about this share of the work is done, and says whether any remains.
  bool advance(double fraction);
  double fraction() const { return stage_start_ + stage_share_ * within_stage_; }

  // An edge from each terminal to each other member of its bunch.
  std::vector<WeightedEdge> extract(std::span<const Vertex> terminals) const;

  // The shortest way through a member of both bunches.
  double estimate(Vertex s, Vertex t) const;

  std::int64_t build_work() const { return build_work_; }
  Repair& repair();

 private:
  void require_built() const;
  Resumable build(EdgeColumns edges, int depth, double budget);
  Resumable hit(const NearestSources& nearest, std::size_t q, std::vector<bool>& chosen);
  void begin_stage(double share);

  CompactGraph graph_;
  BunchTable table_;
  double stage_start_ = 0, stage_share_ = 0, within_stage_ = 0;
  std::int64_t build_work_ = 0;
  std::optional<Repair> repair_;  // once built
  Resumable building_;
};

}  // namespace wyedelta::metric
