// A Gomory-Hu tree that goes on answering while capacities rise, and is repaired edge by edge.
//
// Invariant: the ends of each edge can exchange at least its weight, so the least weight on a path
// is a lower bound on the flow between its ends. An edge that is not `raised` also parts the
// vertices by a cut of that capacity. Where the lightest edge is such a one, its weight is the
// flow.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "graph/edges.hpp"

namespace wyedelta::flow {

class CutTree {
 public:
  struct Cut {
    double capacity;
    std::vector<Vertex> side;  // whose first vertex is s or t
    std::size_t work;          // the arcs that were searched for it
  };
  using IsSink = std::function<bool(Vertex)>;
  // A cut between s and t in the graph as it is now, no heavier than some flow from s to t and the
  // further sinks.
  using FindCut = std::function<Cut(Vertex s, Vertex t, const IsSink&)>;

  CutTree(const DynamicGraph& graph, FindCut find_cut);

  // The capacity between two vertices has risen.
  void raise(Vertex u, Vertex v);
  void add_vertex();

  // Repairs the edges that hide the answer, unless that takes more than a few.
  std::optional<double> flow(Vertex s, Vertex t);
  // Makes it a Gomory-Hu tree again, or returns false once a new one would be less work.
  bool repair_all();
  std::vector<WeightedEdge> edges() const;  // from child to parent

 private:
  // A vertex, with the edge to its parent.
  struct Node {
    double weight = 0;
    std::uint64_t mark = 0;
    Vertex parent = kNone;
    bool raised = false;
  };
  struct Family {
    Vertex first_child = kNone, next_sibling = kNone, previous_sibling = kNone;
  };

  void hang(Vertex v, Vertex parent);
  void make_root(Vertex v);
  template <class Visit>
  void walk(Vertex s, Vertex t, Visit&& visit);
  template <class Passes>
  auto reaches_root(Passes passes);
  std::size_t repair(Vertex v);  // returns its work
  void follow_cut(Vertex v, std::span<const Vertex> side);

  FindCut find_cut_;
  std::vector<Node> nodes_;
  std::vector<Family> families_;
  Vertex root_ = kNone, raised_count_ = 0;
  std::size_t work_to_build_ = 0;
  std::uint64_t last_mark_ = 0;
};

}  // namespace wyedelta::flow
