// The multigraph that a clustering runs on: part of the user's graph, or a contraction of it.
//
// A node stands for a vertex and a link for an edge. Each link has a layer, and a clustering sees
// only the links from some layer up, so that the spanners of a bundle share one adjacency.
#pragma once

#include <span>
#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta::sparsifiers {

using Node = std::int32_t;
using LinkId = std::int32_t;

// Layers that no clustering sees.
inline constexpr std::int32_t kHeld = -1;     // an insertion that has been put off
inline constexpr std::int32_t kPassing = -2;  // an edge on its way to a later level

class Links {
 public:
  struct Record {
    Node u, v;
    Slot slot;               // of the edge; kNone in a free record
    std::uint32_t priority;  // of links that would serve equally well, the lowest is taken
    std::int32_t layer;
    LinkId above = kNone;  // the same edge on the next level of a hierarchy
    std::int32_t at_u = 0, at_v = 0;
  };
  struct End {
    Node to;
    LinkId link;
    std::uint32_t priority;
    std::int32_t layer;
  };

  explicit Links(const DynamicGraph& graph) : graph_(graph) {}

  Node nodes() const { return static_cast<Node>(node_to_vertex_.size()); }
  LinkId link_count() const { return static_cast<LinkId>(records_.size()); }
  Vertex vertex(Node node) const { return node_to_vertex_[node]; }
  const Record& operator[](LinkId link) const { return records_[link]; }
  std::span<const End> ends(Node node) const { return ends_[node]; }

  // Edge ids break ties, so that no choice depends on the order in which links were added.
  bool precedes(LinkId a, std::uint32_t a_priority, LinkId b, std::uint32_t b_priority) const {
    if (a_priority != b_priority) return a_priority < b_priority;
    return graph_.edge(records_[a].slot).id < graph_.edge(records_[b].slot).id;
  }

  Node add_node(Vertex vertex);
  // The one node of a vertex, added if need be. For users that do not call add_node.
  Node node_of(Vertex vertex) {
    if (vertex >= std::ssize(vertex_to_node_)) vertex_to_node_.resize(graph_.n(), kNone);
    Node& node = vertex_to_node_[vertex];
    return node != kNone ? node : node = add_node(vertex);
  }

  // Links added before this call enter the adjacency all at once, and later ones as they come.
  void index();
  void reserve(std::size_t links) { records_.reserve(links); }
  LinkId add(const Record& record);
  void remove(LinkId link);
  void set_layer(LinkId link, std::int32_t layer);
  void set_above(LinkId link, LinkId above) { records_[link].above = above; }

 private:
  void attach(LinkId link);
  void detach(Node node, std::int32_t position);

  const DynamicGraph& graph_;
  std::vector<Record> records_;
  std::vector<LinkId> free_;
  std::vector<std::vector<End>> ends_;
  std::vector<Vertex> node_to_vertex_;
  std::vector<Node> vertex_to_node_;
  bool indexed_ = false;
};

}  // namespace wyedelta::sparsifiers
