// A tree whose leaves are the vertices of a graph, stored as changes to an older tree.
//
// Invariant: whatever demands the graph can route, the tree can route too. So every cut of the tree
// is at least the cut of the graph that parts the vertices in the same way.
#pragma once

#include <memory>
#include <unordered_map>

#include "cuts/flow/hierarchy.hpp"

namespace wyedelta::flow {

// A vertex or, from kFirstCluster up, a cluster. A parent is always greater than its child. Read as
// a Vertex, a cluster is negative.
using Node = std::uint32_t;
inline constexpr Node kFirstCluster = 1U << 31, kRoot = ~0U;

class FlowTree {
 public:
  // The tree of a graph.
  FlowTree(std::span<const WeightedEdge> links, Clustering clustering);
  // The tree of the graph of `below` plus `links`: the root paths of their ends are taken out,
  // linked up together with the links, and put back. `below` must not change afterwards.
  FlowTree(std::shared_ptr<const FlowTree> below, std::span<const WeightedEdge> links);

  // Takes in one more edge without changing shape: it widens the tree path between its ends.
  void widen(const WeightedEdge& link);

  // The root paths of the terminals, a vertex sparsifier for them.
  std::vector<WeightedEdge> extract(std::span<const Vertex> terminals) const;
  double flow(Vertex s, Vertex t) const;
  double cut_capacity(std::span<const Vertex> vertices) const;
  double congestion(std::span<const WeightedEdge> demands) const;

  // These take the number of vertices, and time linear in it.
  std::vector<Vertex> cut_side(Vertex n, Vertex s, Vertex t) const;
  std::vector<Vertex> sparsest_side(Vertex n) const;
  // The whole tree, with the clusters numbered from n and the root last.
  Hierarchy listed(Vertex n) const;

 private:
  // A sum with twice the digits, so that terms can be taken out again.
  struct Total {
    double high = 0, low = 0;
    void add(double term);
  };
  struct Place {
    Node parent = kRoot;
    Vertex child_count = 0;  // a cluster without children has left the tree
    double capacity = 0;     // of the edge to the parent
    Total children;          // the capacities of the edges to the children
  };

  const Place& at(Node node) const;
  Place& edit(Node node);
  void hang(const Hierarchy& hierarchy, std::span<const Node> leaves);
  Node cluster_count() const { return first_cluster_ - kFirstCluster + Node(clusters_.size()); }
  std::vector<Node> live_clusters() const;
  Node bottleneck(Node s, Node t) const;
  std::vector<Node> root_paths(std::span<const Vertex> vertices) const;

  std::shared_ptr<const FlowTree> below_;
  Node first_cluster_ = kFirstCluster;
  std::vector<Place> vertices_;  // in the oldest tree only
  std::vector<Place> clusters_;  // those that this tree adds
  std::unordered_map<Node, Place> changed_;
};

}  // namespace wyedelta::flow
