// Computing one node's panel from its links and its descendants, a strip of columns at a time.
//
// This is the left-looking method: no Schur complement is stored. A strip's conductances are its
// links, plus the fill of each descendant that touches it, plus that of the strips before it. Every
// entry is summed in that order, so threads that take a strip each get the same result as one.
#pragma once

#include <atomic>

#include "electrical/factor/leaf_subtrees.hpp"

namespace wyedelta {

// Tells other threads that a panel is complete.
void publish(Panel& panel);

class Assembly {
 public:
  static int strips(const Panel& panel) { return (panel.columns + kStrip - 1) / kStrip; }

  // Finds what goes into a node. This reads no panel's numbers.
  void list(const SeparatorTree& tree, const Links& links, LeafSubtrees& subtrees, Node node,
            Workspace& workspace);
  // The top's panel is left as plain conductances.
  void compute_strip(const Panels& panels, int strip, bool absolute, Workspace& workspace);
  // Readies the same list for other panels.
  void restart() { strips_done_ = 0; }
  void release();

  // Whether threads share the work. A strip then waits for the list, the descendants and the
  // earlier strips as it needs them, so other threads must have begun those.
  bool is_shared = false;

 private:
  struct Entry {
    std::int32_t row, column;
    double conductance;
  };
  // A descendant whose rows from `first` on lie in this front, the first of them in a column.
  struct Source {
    Node node;
    std::int32_t first;
    std::size_t mapped;          // where rows_ maps them, from the start of a tile
    const LeafSubtree* subtree;  // if that passes up all fill from below it too
  };

  void list_children(const SeparatorTree& tree, LeafSubtrees& subtrees, Node parent,
                     Workspace& workspace);
  void add_source(const Source& source, const Panel& panel, bool absolute, const Strip& strip,
                  int end) const;

  Node node_ = kNone;
  std::vector<Entry> entries_;         // by column
  std::vector<Source> sources_;        // parents first
  std::vector<std::int32_t> rows_;     // begins with the node's own
  std::atomic<int> strips_done_ = -1;  // 0 once listed
};

}  // namespace wyedelta
