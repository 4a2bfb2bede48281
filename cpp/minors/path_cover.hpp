// Shortest paths between chosen vertices: their lengths, and a union of them that branches little.
#pragma once

#include "minors/edge_list.hpp"

namespace wyedelta::minors {

// sources[i] is paired with targets[starts[i]] up to, but without, targets[stops[i]].
struct Pairs {
  std::span<const Vertex> sources, targets;
  std::span<const std::int64_t> starts, stops;

  std::span<const Vertex> targets_of(std::size_t i) const {
    return targets.subspan(starts[i], stops[i] - starts[i]);
  }
};

// One row for each source, with its distance to each target.
std::vector<double> distance_table(const EdgeList& edges, bool directed,
                                   std::span<const Vertex> sources,
                                   std::span<const Vertex> targets);

// The edges of one shortest path for each pair that has one. Among tied paths, each pair takes one
// that adds the fewest edges. Such a path adds nothing between two vertices of an earlier path, so
// without directions or without cycles it makes at most two new branchings with each.
std::vector<Slot> unite_paths(const EdgeList& edges, bool directed, const Pairs& pairs);

}  // namespace wyedelta::minors
