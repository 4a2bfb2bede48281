// The bunches of Thorup and Zwick over a deterministic hierarchy V = A_0, A_1, ..., A_r = {}.
//
// Invariant: tier i of a vertex's bunch holds the members of A_i that it finds before any member of
// A_(i+1), with their true distances. So the bunches of two vertices share a member through which
// they are at most 2r - 1 times as far apart as in the graph.
#pragma once

#include <span>
#include <vector>

#include "metric/bunches/compact_graph.hpp"
#include "metric/bunches/nearest_sources.hpp"

namespace wyedelta::metric {

class Bunches {
 public:
  // The edges must outlive the building, which throws a Refusal rather than exceed `budget` bytes.
  Bunches(EdgeColumns edges, int depth, double budget) : building_(build(edges, depth, budget)) {}
  Bunches(const Bunches&) = delete;

  // Builds until about this share of the work is done, and says whether any remains.
  bool advance(double fraction);
  double fraction() const { return stage_start_ + stage_share_ * within_stage_; }

  // An edge from each terminal to each other member of its bunch.
  std::vector<WeightedEdge> extract(std::span<const Vertex> terminals) const;

 private:
  struct Tier {
    std::vector<std::size_t> offsets{0};
    std::vector<NearestSources::Found> members;
  };

  Resumable build(EdgeColumns edges, int depth, double budget);
  Resumable hit(const NearestSources& nearest, std::size_t q, std::vector<bool>& chosen);
  void begin_stage(double share);

  CompactGraph graph_;
  std::vector<Tier> tiers_;
  double stage_start_ = 0, stage_share_ = 0, within_stage_ = 0;
  bool built_ = false;
  Resumable building_;
};

}  // namespace wyedelta::metric
