// Lower bounds on the flow between any two vertices, under insertions.
//
// Invariant: a vertex can send its parent at least its width. Since flow(a, c) is at least the
// lesser of flow(a, b) and flow(b, c), the narrowest width on a path bounds the flow between its
// ends. A parent has the higher random rank, which keeps paths short.
#pragma once

#include <span>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

class FlowLowerBounds {
 public:
  explicit FlowLowerBounds(std::span<const WeightedEdge> links);

  // Records that u can send v at least the link's capacity.
  void insert(WeightedEdge link);
  double flow(Vertex s, Vertex t) const;

 private:
  struct Place {
    Vertex parent = kNone;
    double width = 0;
  };
  std::vector<Place> places_;
};

}  // namespace wyedelta::flow
