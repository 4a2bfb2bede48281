// A Gomory-Hu tree that goes on answering while capacities rise.
//
// Invariant: the least weight on a path is a lower bound on the flow between its ends, and an edge
// that is not `raised` still has the capacity of its cut. Where the two meet, that is the flow.
#pragma once

#include <optional>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

class CutTree {
 public:
  explicit CutTree(const DynamicGraph& graph);

  // Whether it is still a Gomory-Hu tree of the graph.
  bool exact() const { return exact_; }
  std::vector<WeightedEdge> edges() const;  // from child to parent
  // The capacity between two vertices has risen, or one of them is new.
  void raise(Vertex u, Vertex v);
  void add_vertex() { exact_ = false; }
  std::optional<double> flow(Vertex s, Vertex t) const;

 private:
  struct Node {
    Vertex parent = kNone;
    std::int32_t depth = kNone;  // of a vertex that is not in the tree
    double weight = 0;
    bool raised = false;
  };

  bool holds(Vertex v) const { return v < std::ssize(nodes_) && nodes_[v].depth != kNone; }
  // Calls visit(v) for the edge above each v on the path.
  template <class Visit>
  void walk(Vertex s, Vertex t, Visit&& visit) const;

  std::vector<Node> nodes_;
  Vertex root_ = kNone;
  bool exact_ = true;
};

}  // namespace wyedelta::flow
