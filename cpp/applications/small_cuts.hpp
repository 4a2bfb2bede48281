// Components, bridges and cuts of a few edges, from the graph alone.
//
// Every edge outside a spanning forest gets a 128-bit tag, and every forest edge the exclusive or
// of the tags whose cycles pass through it. A cycle crosses a cut an even number of times, so the
// tags of a cut add up to zero: none is ever missed. Those of another set do so with probability
// 2^-128.
#pragma once

#include <array>
#include <optional>

#include "graph/edges.hpp"

namespace wyedelta {

// Vertices are ranked in the forest's preorder, so a subtree or a component is a range of ranks.
class CutSpace {
 public:
  static constexpr int kMostIndependent = 32;

  // The vertices of ranks [first, last) lie in one part.
  struct Run {
    std::int32_t first, last, part;
  };
  // For each of some distinct edges: whether it forms a cut with earlier ones, and a hash of the
  // cuts that it lies in, which is 0 if there is none.
  struct Crossing {
    bool completes;
    std::uint64_t cuts;
  };

  CutSpace(Vertex n, const EdgeColumns& edges);

  // Nothing if more than kMostIndependent of the edges could go without cutting the graph.
  std::optional<std::vector<Crossing>> crossings(std::span<const Slot> edges) const;
  // What is left of these components without the edges, by rank. Parts are numbered from 0.
  std::vector<Run> parts(std::span<const Slot> edges, std::span<const Crossing> crossings,
                         std::span<const std::int32_t> components) const;
  // kNone for a bridge. Two other edges form a cut exactly if they have the same class.
  std::vector<std::int32_t> edge_classes() const;

  std::vector<std::int32_t> vertex_to_component;  // numbered in order of their first vertices
  std::vector<std::int32_t> vertex_to_rank;
  std::vector<Vertex> rank_to_vertex;

 private:
  using Tag = std::array<std::uint64_t, 2>;

  std::vector<Tag> edge_to_tag_;
  std::vector<Vertex> edge_to_child_;  // kNone outside the forest
  std::vector<std::int32_t> subtree_sizes_, component_starts_;
};

struct SmallCuts {
  std::vector<std::int32_t> vertex_to_component, edge_to_class;  // as in CutSpace
};

// The graph must have no free slots.
SmallCuts small_cuts(const DynamicGraph& graph);

}  // namespace wyedelta
