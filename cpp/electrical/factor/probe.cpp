#include "electrical/factor/probe.hpp"

#include <algorithm>
#include <limits>

namespace wyedelta {

Node meeting_node(const Panels& panels, Node a, Node b) {
  while (a != b) {
    Node& deeper = panels[a].depth > panels[b].depth ? a : b;
    panels.prefetch(deeper, 24);
    deeper = panels[deeper].parent;
  }
  return a;
}

Pass Probe::climb(const Factor& factor, Vertex v, double current, Node stop) {
  const auto [node, column] = factor.tree().place(v);
  Pass pass =
      (current > 0 ? from_s_ : from_t_).start(factor.panels(), node, factor.updates().noise());
  pass.w[column] = current;
  passes().measure(factor.panels().data(), node, stop, pass);
  return pass;
}

Pass Probe::send(const Factor& factor, Vertex s, Vertex t, Node stop) {
  const Panels& panels = factor.panels();
  const Node meeting =
      meeting_node(panels, factor.tree().place(s).node, factor.tree().place(t).node);
  Pass pass = climb(factor, s, 1, meeting);
  join(pass, climb(factor, t, -1, meeting), panels[meeting]);
  passes().measure(panels.data(), meeting, stop, pass);
  return pass;
}

void Probe::enqueue(const Factor& factor, Vertex s, Vertex t, PassBatch& pass_batch,
                    double& answer) {
  const Panels& panels = factor.panels();
  const Node above_s = panels.shared_top_above(factor.tree().place(s).node);
  const Node above_t = panels.shared_top_above(factor.tree().place(t).node);
  if (above_s == above_t) {
    pass_batch.add_question(panels, above_s, send(factor, s, t, above_s), answer);
  } else {
    pass_batch.add_question(panels, above_s, climb(factor, s, 1, above_s), above_t,
                            climb(factor, t, -1, above_t), answer);
  }
}

double resistance_of(const Factor& factor, const Pass& pass) {
  constexpr double kApart = std::numeric_limits<double>::infinity();
  if (pass.stranded > 0.5) return kApart;
  double energy = pass.energy;
  if (factor.pinned()) {
    for (const double net : factor.top().net_currents(pass.w)) {
      if (std::abs(net) > 0.5) return kApart;
    }
    const std::vector<double> potentials = factor.top().solve(pass.w);
    for (std::size_t i = 0; i < potentials.size(); ++i) energy += potentials[i] * pass.w[i];
  }
  return std::abs(energy) < kShortedResistance ? 0 : energy;
}

}  // namespace wyedelta
