// Computing panels from the graph, without subtraction.
//
// A node's conductances are its own links plus the fill of each descendant that touches its
// columns. No Schur complements are stored: the fill is read from the descendants' panels, which
// must not be worn. So refreshing a node refreshes the worn nodes below it first.
#pragma once

#include "electrical/factor/links.hpp"
#include "electrical/factor/panels.hpp"

namespace wyedelta {

// With negative conductances, this point's pivot has cancelled. Its node is left worn.
struct Breakdown {
  Point point;
};

class Elimination {
 public:
  // `sizes`, if given, is kept as the factorisation of the absolute conductances. It tells a pivot
  // that has cancelled from one that is zero or small by the shape of the graph.
  Elimination(const SeparatorTree& tree, const Links& links, Panels& panels, Panels* sizes)
      : tree_(tree), links_(links), panels_(panels), sizes_(sizes) {}

  // Recomputes the worn nodes of a subtree. The top's panel is left as plain conductances.
  void refresh(Node root);
  // Whether doing that for the whole tree would take less than so many nanoseconds, by count.
  bool costs_less_than(double work);

  double nodes_done = 0, work_done = 0;

 private:
  struct Scratch {
    std::vector<std::int32_t> vertex_to_row, split_to_row, rows;
    std::vector<double> numbers;
    std::vector<Node> stack;

    std::int32_t& row(Point p) {
      return is_hidden(p) ? split_to_row[split_index(p)] : vertex_to_row[p];
    }
  };

  void refresh_in_parallel(double total_work, int workers);
  void look_ahead(std::size_t position) const;
  void compute(Node node, Scratch& scratch);
  void assemble(Node node, Panels& panels, Scratch& scratch) const;
  void eliminate(Node node, Panels& panels, Scratch& scratch) const;
  double work(Node node) const;

  const SeparatorTree& tree_;
  const Links& links_;
  Panels& panels_;
  Panels* sizes_;
  std::vector<Scratch> scratch_;  // one per thread
  std::vector<Node> worn_, stack_;
};

}  // namespace wyedelta
