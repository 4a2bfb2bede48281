// The separator tree of chapter 2: its shape only. Numbers are kept by whoever uses it.
//
// A node eliminates the points of its separator, its "columns". Its front lists those and then its
// boundary, the points of its ancestors that its subtree touches, all in order of elimination.
//
// Invariant: a node's boundary is a subsequence of its parent's front, and each link lies in the
// front of the node that eliminates its lower end. So a change of weight concerns one root path.
//
// A link is an edge of the graph (direction ignored) or half of a split pair. A new edge between
// two branches would break the invariant. Instead of lifting its ends, as the thesis's AddBoundary
// does, the pair is split at a hidden point in their common ancestor, which keeps the order of all
// other points. All edges between that pair, present and future, then run through the hidden point.
//
// Node kTop is the parent of every root. Its columns are the pinned vertices: never eliminated.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta {

using Node = std::int32_t;
using Point = std::int32_t;  // a vertex, or if below kNone a hidden point
inline constexpr Node kTop = 0;

inline bool is_hidden(Point point) { return point < kNone; }
inline std::int32_t split_index(Point hidden) { return -2 - hidden; }
inline Point hidden_point(std::int32_t index) { return -2 - index; }

struct TreeNode {
  std::vector<Point> front;
  std::int32_t columns = 0;
  Node parent = kNone, first_child = kNone, next_sibling = kNone, previous_sibling = kNone;
  std::int32_t depth = 0;
  std::int32_t size = 0;  // vertices in the subtree
  float built_cost = 0;   // mean cost of a path up to here when the subtree was built
  float debt = -1;        // work lost to growth since then; negative if it has not grown

  int rows() const { return static_cast<int>(front.size()); }
  std::span<const Point> boundary() const { return std::span(front).subspan(columns); }
};

class SeparatorTree {
 public:
  struct Place {
    Node node;
    std::int32_t column;
  };
  struct Split {
    Vertex u, v;
    Place place;
  };
  // A point entered a front at `row`, with no weight to anything yet. If `is_column`, it is the
  // node's new last column.
  struct Growth {
    Node node;
    std::int32_t row;
    bool is_column;
  };
  struct Changes {
    std::vector<Growth> grown;               // in order; a node may appear more than once
    Node moved = kNone, old_parent = kNone;  // a root or a leaf that has a new parent
    bool empty() const { return grown.empty() && moved == kNone; }
  };
  // A rebuilt subtree. Numbers of removed nodes are reused. Children come before their parents.
  struct Replacement {
    std::vector<Node> removed, added;
  };

  // `order` lists each unpinned vertex once; if it is empty, nested dissection finds one.
  // The tree reads `graph` for as long as it lives.
  SeparatorTree(const DynamicGraph& graph, std::span<const Vertex> pinned = {},
                std::span<const Vertex> order = {});

  const TreeNode& operator[](Node node) const { return nodes_[node]; }
  Node node_count() const { return static_cast<Node>(nodes_.size()); }  // free numbers included
  Vertex vertex_count() const { return static_cast<Vertex>(vertex_to_place_.size()); }
  std::int32_t split_count() const { return static_cast<std::int32_t>(splits_.size()); }
  const Place& place(Point point) const {
    return is_hidden(point) ? splits_[split_index(point)].place : vertex_to_place_[point];
  }
  // The row of a point in a node's front, or kNone.
  int row_of(Node node, Point point) const;
  // Of two points on one root path, whether the first is eliminated earlier.
  bool precedes(Point a, Point b) const;
  // The nodes below and including `root`, children first.
  std::vector<Node> subtree(Node root) const;
  // An order of the unpinned vertices that gives much the same tree, without hidden points.
  std::vector<Vertex> order() const;

  // The hidden point between two vertices, or kNone. Both vertices are eliminated before it.
  Point split_of(Vertex u, Vertex v) const;
  std::span<const Point> splits_at(Vertex v) const;
  const Split& split(Point hidden) const { return splits_[split_index(hidden)]; }

  // Follows a vertex added to the graph. Returns its new root, or kNone if the tree still has the
  // vertex from before: removed vertices stay, without edges.
  Node add_vertex();
  // Restores the invariant for an edge between u and v. Nothing is needed when an edge goes.
  // With `moves_leaves`, an end that is a leaf by itself goes below the other, and nothing is
  // split.
  Changes connect(Vertex u, Vertex v, bool moves_leaves = false);
  // Moves a vertex to the top. Returns the nodes whose fronts or links have changed.
  std::vector<Node> pin(Vertex v);

  // Rent or buy: charges `passes` walks from `node` to the root with the work that growth has added
  // to them. Returns the highest node whose subtree has now lost what a rebuild costs, or kNone.
  // Call it after a `connect` that changed something, and for a sample of other walks.
  Node audit(Node node, double passes);
  // Orders a subtree anew from the graph; its hidden points go. What it passes up stays the same.
  Replacement rebuild(Node root);

 private:
  static double cost(const TreeNode& node);
  Node new_node();
  void link(Node child, Node parent);
  void unlink(Node child);
  Node root_of(Node node) const;
  Node common_ancestor(Node a, Node b) const;
  void add_row(Point point, Node from, Changes& changes);
  bool can_leave(Node leaf, Node ancestor) const;
  Node place_below(Node node) const;
  void graft(Node root, Node parent, Changes& changes);
  Point add_split(Vertex u, Vertex v, Node node, Changes& changes);
  void forget_split(Point hidden);
  std::vector<Node> grow_subtree(std::vector<Vertex> vertices, bool ordered, Node parent,
                                 std::span<const Point> outer);

  const DynamicGraph& graph_;
  ScatteredVector<TreeNode> nodes_;
  std::vector<Node> free_nodes_;
  ScatteredVector<Place> vertex_to_place_;
  std::vector<Split> splits_;
  std::vector<Point> free_splits_;
  std::unordered_map<std::uint64_t, Point> pair_to_split_;
  std::unordered_map<Vertex, std::vector<Point>> vertex_to_splits_;
  std::vector<bool> has_splits_;
  std::vector<std::int32_t> vertex_to_local_;  // scratch, kNone between uses
};

}  // namespace wyedelta
