// Source detection: for every vertex, its q nearest among given sources.
//
// Invariant: after round j each vertex lists its j nearest sources, nearest first, or all that it
// can reach. A source is among the j nearest of every vertex on a shortest path to it, up to ties,
// so a round need only look at the lists of neighbours (Roditty, Thorup and Zwick).
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "metric/bunches/compact_graph.hpp"

namespace wyedelta::metric {

class NearestSources {
 public:
  struct [[gnu::packed]] Found {
    double distance;
    Vertex source;
  };

  NearestSources(const CompactGraph& graph, std::int32_t q);
  static double bytes(Vertex n, std::int32_t q) { return double(n) * q * (sizeof(Found) + 8); }

  // Fills the lists, and raises `fraction` from 0 to 1 on the way.
  Resumable detect(std::span<const Vertex> sources, double& fraction);
  std::span<const Found> of(Vertex v) const { return {&lists_[std::size_t(v) * q_], sizes_[v]}; }

 private:
  Vertex& bucket(Vertex v, Vertex source);
  bool lists(Vertex v, Vertex source) { return bucket(v, source) != kNone; }
  Found next_from_neighbours(Vertex v);

  const CompactGraph& graph_;
  std::size_t q_;
  std::unique_ptr<Found[]> lists_;
  std::unique_ptr<Vertex[]> buckets_;  // per vertex, a hash set of 2q places for its sources
  std::vector<std::uint32_t> sizes_;
  std::vector<std::uint32_t> cursors_;  // per link, how much of the far end's list is used up
};

}  // namespace wyedelta::metric
