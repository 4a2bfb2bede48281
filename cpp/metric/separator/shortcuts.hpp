// Gaussian elimination over (min, +) on a separator tree, kept current under any update.
//
// Invariant, once flushed: between two points of a front the node stores the length of a shortest
// path whose inner points lie in its subtree and are eliminated before both. That length is the
// least of a link, the same entry in a child, and a detour through an earlier column. It is always
// recomputed from these, never adjusted, so updates leave no rounding error behind.
//
// A hidden point is a twin of its pair's second vertex: the link between those two has length 0.
#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "graph/adjacency.hpp"
#include "metric/lengths.hpp"
#include "metric/separator/front_lengths.hpp"
#include "separator/separator_tree.hpp"

namespace wyedelta::metric {

// What the lengths on a tree take: to hold, and to compute.
struct Cost {
  double bytes = 0, nanoseconds = 0;
  bool within(const Cost& limit) const {
    return bytes <= limit.bytes && nanoseconds <= limit.nanoseconds;
  }
};
inline constexpr double kAdditionCost = 0.2;  // nanoseconds, in a dense front

// Thrown before anything is allocated that would exceed the limit. The shortcuts are then unusable.
struct TooExpensive {
  Cost cost, limit;
};

// About the nanoseconds that ordering a graph with small separators, and building on it, take.
inline double build_cost(double vertices, double edges) { return 2e4 + 1400 * (vertices + edges); }

class Shortcuts {
 public:
  Shortcuts(Lengths& lengths, std::span<const Vertex> order, Cost limit);

  const SeparatorTree& tree() const { return tree_; }
  std::vector<Node> postorder() const;  // all nodes but kTop, children first
  const FrontLengths& operator[](Node node) const { return fronts_[node]; }
  const MinPlus& kernels() const { return kernels_; }
  int sides() const { return sides_; }
  int side(bool backward) const { return backward ? sides_ - 1 : 0; }
  const Cost& cost() const { return cost_; }
  std::uint64_t version() const { return version_; }  // rises whenever a front may have changed
  // Points are numbered: the vertices, then the hidden points.
  std::int32_t point_count() const { return tree_.vertex_count() + tree_.split_count(); }
  std::int32_t number(Point point) const {
    return is_hidden(point) ? tree_.vertex_count() + split_index(point) : point;
  }

  // These follow the graph, and take constant time.
  void add_vertex();
  void insert(Vertex u, Vertex v);
  void erase(Vertex u, Vertex v);
  void touch(Vertex u, Vertex v);  // The pair's length may have changed.
  void touch_all() { all_touched_ = true; }
  bool is_behind() const { return all_touched_ || !touched_.empty(); }
  std::int64_t waiting_insertions() const { return std::ssize(inserted_); }

  // Makes room for the new edges. Where building afresh is cheaper it returns false instead, and
  // the shortcuts are unusable.
  bool reshape();
  // Brings the lengths up to date, after `reshape`.
  void flush();
  // Charges walks from a vertex to the root, and reorders a subtree if that has come to pay.
  void audit(Vertex v, double passes);

  Cost limit;
  double work = 0;  // about the nanoseconds spent on all of the above; the owner may reset it
  // For whoever keeps a copy of the columns, and resets this: where it is out of date.
  struct Rewritten {
    bool all = true;
    std::vector<Node> nodes;
  } rewritten;

 private:
  static constexpr double kPlanningCost = 80;  // nanoseconds per vertex or edge

  // An edge, or with slot kNone the zero from a vertex to its twin, as entry (i, j) of a front.
  struct Link {
    Slot slot;
    std::int32_t i, j, side;
  };
  // How to compute some whole subtrees. Tasks list positions in `nodes`, and those of one stage may
  // run side by side.
  struct Plan {
    std::vector<Node> nodes;  // children first
    Adjacency<Link> links;    // by position
    std::vector<std::vector<std::vector<std::int32_t>>> stages;
  };
  // One of the candidates for entry (i, j) of a front has changed.
  struct Change {
    std::int32_t i, j, side;
    double was, is;
  };
  // A column whose row has changed, at positions before `end` only.
  struct Pivot {
    std::int32_t k, end;
    std::size_t saved;  // where its old rows are
  };

  double link_length(Point from, Point to);
  double front_cost(int rows, int columns) const;
  void account(int rows, int columns, double sign);
  void check_cost() const;
  void map_to_parent(Node node);
  void create(std::span<const Node> nodes);
  void connect(Vertex u, Vertex v);
  Plan plan_for(std::vector<Node> nodes);
  void divide(Plan& plan) const;
  void compute(const Plan& plan, std::int32_t index);
  void compute(const Plan& plan);
  void compute_all();
  void compute_row(Node node, int side, int i, Range range);
  void add_links(const TreeNode& node, int side, int i, Range range);
  void reorder(Node root);
  void report_boundary(Node node);
  void repair_link(Point a, Point b);
  void repair_upwards(Node node);
  void repair(Node node);
  Range affected_by_pivots(const FrontLengths& front, int side, int i);
  void rewrite(Node node, int side, int i, Range range);

  Lengths& lengths_;
  const DynamicGraph& graph_;
  const MinPlus& kernels_;
  const int sides_;
  SeparatorTree tree_;
  std::vector<FrontLengths> fronts_;
  Cost cost_;
  std::optional<Plan> whole_plan_;  // kept while no edge comes or goes
  std::vector<std::pair<Vertex, Vertex>> inserted_, touched_;
  bool all_touched_ = false;
  std::uint64_t version_ = 0;
  double crowding_ = 0;   // work lost to nodes that have gained many children
  double unchecked_ = 0;  // additions since the last checkpoint

  // Scratch space.
  std::vector<std::int32_t> vertex_to_row_;  // kNone between uses
  std::vector<Vertex> grown_;
  std::vector<double> row_, saved_rows_;
  std::vector<Detour> detours_, old_detours_;
  std::vector<Change> changes_, parent_changes_;
  std::vector<Pivot> pivots_;
};

}  // namespace wyedelta::metric
