// Waves that cross the crown of the separator tree together.
//
// The crown's panels are the large ones, and all root paths share them. A convoy visits each once,
// children first, and takes its waves through in the order in which they were added. So every panel
// meets the same waves in the same order as if each had gone to the top alone.
#pragma once

#include <functional>

#include "electrical/factor/panels.hpp"

namespace wyedelta {

// Adds another measuring wave in the same front to this one.
void join(Wave& wave, const Wave& other, const Panel& panel);

class Convoy {
 public:
  // Hears of each wave at the top, with the place for its answer: null for a change.
  using Arrival = std::function<void(const Wave& wave, double* answer)>;

  bool empty() const { return size_ == 0; }
  bool full(const Panels& panels) const;

  // Each copies waves that lie in the fronts of these nodes. The panels must then keep their shapes
  // until run(). A question may come as two waves, which are joined where their paths meet.
  void add_change(const Panels& panels, Node node, const Wave& wave);
  void add_question(const Panels& panels, Node node, const Wave& wave, double& answer);
  void add_question(const Panels& panels, Node node, const Wave& wave, Node other_node,
                    const Wave& other, double& answer);

  // Empties the convoy. Nodes in which a change cancelled are appended to `cancelled`.
  void run(Panels& panels, std::vector<Node>& cancelled, const Arrival& arrival);

 private:
  struct Rider : Traveller {
    Wave& arrive();
    double* answer;
    WaveMemory memory;
  };
  // The riders that cross one node, and those that end there by joining the rider before them.
  struct Stop {
    Node node;
    std::vector<std::int32_t> crossing, joining;
  };

  void add(const Panels& panels, Node node, Node last, const Wave& wave, double* answer);
  Stop& stop_at(Node node);
  bool cross(Panels& panels, const Stop& stop);

  std::vector<Rider> riders_;  // the first size_ are in use, and the rest keep their memory
  std::vector<Stop> stops_;    // likewise
  std::int32_t size_ = 0, stop_count_ = 0;
  std::vector<std::int32_t> node_to_stop_;
  std::vector<std::uint64_t> route_;
};

}  // namespace wyedelta
