// Chapter 2's structure: an approximate Schur complement at the nodes of a separator tree.
//
// Invariant: a node's stored edges, if it has any, stand for all links of its subtree, as seen from
// its boundary. An update discards those on its root paths, and the next question computes them
// again from the children's. The tree's nodes are small, so only every few store their edges: the
// others pass theirs on until enough vertices have gathered to be worth eliminating.
//
// A question about s and t reads the nodes on their root paths unreduced, and the stored edges of
// all nodes beside the paths. This is the thesis's AddTerminal, without anything to undo.
#pragma once

#include <optional>

#include "electrical/sampled/approximate_schur.hpp"
#include "separator/separator_tree.hpp"
#include "structure/engine.hpp"

namespace wyedelta {

class SampledSeparator : public Engine {
 public:
  // Weights are resistances if `resistive`. `order` is an elimination order, or empty.
  SampledSeparator(DynamicGraph&& graph, bool resistive, const Accuracy& accuracy,
                   std::vector<Vertex> order, std::vector<Vertex> terminals)
      : Engine(std::move(graph)),
        resistive_(resistive),
        accuracy_(accuracy),
        first_order_(std::move(order)),
        terminals_(std::move(terminals)) {}

  // As for SeparatorSchur.
  void add_terminal(Vertex v);
  void keep_terminals(std::size_t count);
  std::vector<Vertex> terminals() { return terminals_; }
  std::vector<WeightedEdge> reduced();
  std::vector<Vertex> order() { return tree_->order(); }
  double stored_bytes() const;

 protected:
  void rebuild() override;
  void on_insert(Slot slot) override;
  void on_delete(Slot, const Edge& old) override { touch(old); }
  void on_set_weight(Slot slot, double) override { touch(graph().edge(slot)); }
  void on_add_vertex() override;
  void on_remove_vertex() override;
  void on_settle() override;
  double answer(Vertex s, Vertex t) override;  // the resistance, if there are no terminals

 private:
  void touch(const Edge& edge);
  void discard_from(Node node);
  void audit(Vertex v);
  void add_links(Node node, std::vector<WeightedEdge>& edges) const;
  void gather(Node root, std::span<const Node> opened, std::vector<WeightedEdge>& edges);
  std::vector<WeightedEdge> reduce(std::span<WeightedEdge> edges, std::span<const Point> kept,
                                   std::uint64_t key);

  bool resistive_;
  Accuracy accuracy_;
  std::vector<Vertex> first_order_, terminals_;
  bool lost_terminal_ = false;
  std::uint64_t updates_ = 0;  // so that each recomputation draws afresh
  std::optional<SeparatorTree> tree_;
  // Ends are points, but at the top they are positions in terminals_.
  std::vector<std::optional<std::vector<WeightedEdge>>> stored_;
  std::vector<Vertex> vertex_to_local_, split_to_local_;  // scratch, kNone between uses
};

}  // namespace wyedelta
