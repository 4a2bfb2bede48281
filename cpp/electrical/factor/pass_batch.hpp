// Passes that cross the shared top of the separator tree together.
//
// The shared top's panels are the large ones, and all root paths share them. A pass batch visits
// each once, children first, and takes its passes through in the order in which they were added. So
// every panel meets the same passes in the same order as if each had gone to the top alone.
#pragma once

#include <functional>

#include "electrical/factor/panels.hpp"

namespace wyedelta {

// Adds another measuring pass in the same front to this one.
void join(Pass& pass, const Pass& other, const Panel& panel);

class PassBatch {
 public:
  // Hears of each pass at the top, with the place for its answer: null for a change.
  using OnFinish = std::function<void(const Pass& pass, double* answer)>;

  bool empty() const { return size_ == 0; }
  bool full(const Panels& panels) const;

  // Each copies passes that lie in the fronts of these nodes. The panels must then keep their
  // shapes until run(). A question may come as two passes, which are joined where their paths meet.
  void add_change(const Panels& panels, Node node, const Pass& pass);
  void add_question(const Panels& panels, Node node, const Pass& pass, double& answer);
  void add_question(const Panels& panels, Node node, const Pass& pass, Node other_node,
                    const Pass& other, double& answer);

  // Empties the pass batch. Nodes in which a change cancelled are appended to `cancelled`.
  void run(Panels& panels, std::vector<Node>& cancelled, const OnFinish& on_finish);

 private:
  struct Member : BatchedPass {
    Pass& finish();
    double* answer;
    PassMemory memory;
  };
  // The members that cross one node, and those that end there by joining the member before them.
  struct NodeVisit {
    Node node;
    std::vector<std::int32_t> crossing, joining;
  };

  void add(const Panels& panels, Node node, Node last, const Pass& pass, double* answer);
  NodeVisit& visit_of(Node node);
  bool cross(Panels& panels, const NodeVisit& visit);

  std::vector<Member> members_;    // the first size_ are in use, and the rest keep their memory
  std::vector<NodeVisit> visits_;  // likewise
  std::int32_t size_ = 0, visit_count_ = 0;
  std::vector<std::int32_t> node_to_visit_;
  std::vector<std::uint64_t> visit_order_;
};

}  // namespace wyedelta
