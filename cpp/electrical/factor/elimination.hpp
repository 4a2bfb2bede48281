// Computing panels from the graph, without subtraction: which, by what method, and on which thread.
//
// A node's fill comes from its descendants, which must not be worn. So refreshing a node refreshes
// the worn nodes below it first. A leaf subtree of which much is worn is computed whole, and any
// other node by an assembly. Neither that choice nor any sum depends on the number of threads.
//
// Work is counted in nanoseconds of a typical processor.
#pragma once

#include <memory>

#include "electrical/factor/links.hpp"
#include "electrical/factor/panels.hpp"

namespace wyedelta {

// With negative conductances, this point's pivot has cancelled. Its node is left worn.
struct Breakdown {
  Point point;
};

struct LeafSubtree;
class LeafSubtrees;

class Elimination {
 public:
  // `sizes`, if given, is kept as the factorisation of the absolute conductances. It tells a pivot
  // that has cancelled from one that is zero or small by the shape of the graph.
  Elimination(const SeparatorTree& tree, const Links& links, Panels& panels, Panels* sizes);
  ~Elimination();

  // Recomputes the worn nodes of a subtree, and returns the work. The top's panel is left as plain
  // conductances.
  double refresh(Node root);
  // Whether that would take less than so much work for the whole tree.
  bool costs_less_than(double work) { return list_jobs(kTop, work) < work; }

  // Marks every node as worn.
  void wear_all();
  // Of the conductances that have been read since.
  Spread spread() const;

  // One of these must follow each change of the tree's shape, and of the edges of a node.
  void forget_shape();
  void forget_links(Node node);
  // Frees the memory that only makes the next refresh faster.
  void shrink();

  double nodes_alone = 0;  // how many have been computed other than with a whole subtree

 private:
  struct Worker;
  // A leaf subtree with this root, or else the node alone.
  struct Job {
    Node node;
    LeafSubtree* subtree;
    double work;
  };

  double work_alone(Node node) const;
  bool is_much_worn(const LeafSubtree& subtree);
  double list_jobs(Node root, double most_work);
  void run(const Job& job, Worker& worker);
  void run_in_parallel(double total_work, int workers);
  void check_pivots(Node node) const;

  const SeparatorTree& tree_;
  const Links& links_;
  Panels& panels_;
  Panels* sizes_;
  std::unique_ptr<LeafSubtrees> subtrees_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::vector<Job> jobs_;  // children first
  std::vector<Node> stack_;
  bool all_worn_ = false;
};

}  // namespace wyedelta
