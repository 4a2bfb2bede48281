// A network frozen for walking on: parallel edges are merged, and a step takes constant time.
//
// Invariant: a vertex's steps are sorted by their head, so they depend on its edges alone and not
// on the order in which those came.
#pragma once

#include <span>
#include <vector>

#include "electrical/iterative/network.hpp"
#include "support/random.hpp"

namespace wyedelta::walks {

using iterative::Network;

class WalkGraph {
 public:
  struct Step {
    double conductance, resistance;
    double keep;  // Walker's alias method: the chance of this step once its column is drawn
    Vertex to;
    std::int32_t alias;
  };

  explicit WalkGraph(const Network& network);

  Vertex n() const { return Vertex(offsets_.size() - 1); }
  std::span<const Step> steps(Vertex v) const {
    return {steps_.data() + offsets_[v], steps_.data() + offsets_[v + 1]};
  }
  // A step in proportion to conductance, from a vertex that has edges and no short circuit.
  // `point` is uniform in [0, 1).
  const Step& draw(Vertex v, double point) const {
    const auto row = steps(v);
    const auto column = std::int32_t(point *= double(row.size()));
    return row[point - column < row[column].keep ? column : row[column].alias];
  }
  // The same, and magnifies the interval that chose the step to [0, 1), so that the point can
  // choose again. `zoom` is multiplied by the magnification.
  const Step& draw_and_zoom(Vertex v, double& point, double& zoom) const;

 private:
  std::vector<std::int64_t> offsets_{0};
  std::vector<Step> steps_;
};

}  // namespace wyedelta::walks
