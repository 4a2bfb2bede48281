// The distances from some vertices to all: up their root paths, then down every column, as in PHAST
// (Delling, Goldberg, Nowatzyk and Werneck).
//
// The way down reads a flat copy of the columns' finite entries, made on first use.
// Invariant: the copy agrees with the shortcuts, but for what their `rewritten` lists.
#pragma once

#include <array>
#include <vector>

#include "metric/separator/shortcuts.hpp"

namespace wyedelta::metric {

class Sweeps {
 public:
  // The shortcuts must have been flushed. Results are by the number of a point.
  // Makes the copy current, after which `spread` may run side by side.
  void prepare(Shortcuts& shortcuts, bool backward);
  void spread(const Shortcuts& shortcuts, Vertex source, bool backward,
              std::vector<double>& distances) const;
  // Also gives, for each point, the first of the sources that are nearest, or kNone.
  void spread(const Shortcuts& shortcuts, std::span<const Vertex> sources, bool backward,
              std::vector<double>& distances, std::vector<std::int32_t>& owners) const;

 private:
  struct Step {
    std::int32_t from, to;
    double length;
  };
  struct Copy {
    bool current = false;
    ScatteredVector<Step> steps;  // parents first
    std::vector<std::pair<std::size_t, std::size_t>> node_to_steps;
  };

  std::span<const Step> steps_of(const Shortcuts& shortcuts, Node node, int side);

  std::array<Copy, 2> sides_;
  std::vector<Step> scratch_;
};

}  // namespace wyedelta::metric
