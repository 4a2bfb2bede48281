#include "electrical/factor/probe.hpp"

#include <algorithm>
#include <limits>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

// The forward substitution of a unit current at one vertex, listed from the top down.
struct Trace {
  struct Stage {
    Node node;
    std::size_t first;    // of its columns in `currents`
    double energy_below;  // of this node and the rest of the path below it
    bool stranded_below;
  };
  std::vector<Stage> stages;
  std::vector<double> currents, inverse_pivots;

  Trace() = default;
  Trace(const Factor& factor, Vertex v, PassMemory& memory) {
    const Panels& panels = factor.panels();
    const auto [home, column] = factor.tree().place(v);
    std::size_t length = 0;
    for (Node node = home; node != kTop; node = panels[node].parent) length += panels[node].columns;
    currents.resize(length);
    inverse_pivots.resize(length);
    Pass pass = memory.start(panels, home, factor.noise());
    pass.w[column] = 1;
    const std::size_t end = length;
    for (Node node = home; node != kTop; node = panels[node].parent) {
      passes().measure(panels.data(), node, panels[node].parent, pass);
      length -= panels[node].columns;
      for (int j = 0; j < panels[node].columns; ++j) {
        currents[length + j] = pass.spare[j];
        inverse_pivots[length + j] = inverse_pivot(panels[node], j);
      }
      stages.push_back({node, length, pass.energy, pass.stranded > 0.5});
    }
    std::ranges::reverse(stages);
    stages.push_back({kNone, end, 0, false});
  }
};

Pass difference(const Trace& a, const Trace& b, double noise) {
  std::size_t shared = 0;
  while (a.stages[shared].node == b.stages[shared].node && a.stages[shared].node != kNone) ++shared;
  Pass pass{nullptr, nullptr, noise};
  pass.energy = a.stages[shared].energy_below + b.stages[shared].energy_below;
  pass.stranded = a.stages[shared].stranded_below || b.stages[shared].stranded_below;
  for (std::size_t j = 0; j < a.stages[shared].first; ++j) {
    const double y = a.currents[j] - b.currents[j], inverse = a.inverse_pivots[j];
    pass.energy += std::abs(y) < noise ? 0 : y * y * inverse;
    if (inverse == 0) pass.stranded = std::max(pass.stranded, std::abs(y));
  }
  return pass;
}

}  // namespace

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
  Pass pass = (current > 0 ? from_s_ : from_t_).start(factor.panels(), node, factor.noise());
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

std::vector<double> resistance_matrix(const Factor& factor, std::span<const Vertex> vertices) {
  const std::size_t k = vertices.size();
  const int workers = k < 64 ? 1 : thread_limit();
  std::vector<double> matrix(k * k);
  std::vector<Trace> traces(factor.pinned() ? 0 : k);
  std::vector<PassMemory> memories(workers);
  parallel_for(traces.size(), workers, [&](std::int64_t i, int worker) {
    traces[i] = Trace(factor, vertices[i], memories[worker]);
  });
  std::vector<Probe> probes(workers);
  parallel_for(k, workers, [&](std::int64_t i, int worker) {
    checkpoint("Answering", double(i) * i / k / k);
    for (std::int64_t j = 0; j < i; ++j) {
      const Pass pass = factor.pinned() ? probes[worker].send(factor, vertices[i], vertices[j])
                                        : difference(traces[i], traces[j], factor.noise());
      matrix[i * k + j] = matrix[j * k + i] = resistance_of(factor, pass);
    }
  });
  return matrix;
}

}  // namespace wyedelta
