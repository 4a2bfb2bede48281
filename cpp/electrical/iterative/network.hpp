// A changing resistor network, laid out for scanning the edges at a vertex.
//
// Invariant: an edge is in the lists of its two ends exactly if it can carry current, so loops and
// open edges are not. A short circuit has infinite conductance.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "electrical/sampled/elimination.hpp"

namespace wyedelta::iterative {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// An interval that holds a resistance.
struct Bounds {
  double lower, upper;

  // The harmonic mean is as far from one end as from the other, in relative terms.
  double middle() const { return lower == upper ? lower : 2 / (1 / lower + 1 / upper); }
  // The largest (upper - lower) / lower at which the middle is within eps of the whole interval.
  static double gap_for(double eps) { return 2 * eps / (1 - eps); }
};

class Network {
 public:
  // Edge i takes slot i.
  Network(Vertex n, std::vector<WeightedEdge>&& edges);
  explicit Network(Vertex n = 0, std::span<const WeightedEdge> edges = {})
      : Network(n, std::vector(edges.begin(), edges.end())) {}

  Vertex n() const { return Vertex(degrees_.size()); }
  std::span<const WeightedEdge> edges() const { return edges_; }  // by slot; 0 where nothing flows
  std::span<const WeightedArc> links(Vertex v) const {            // until the next `set`
    return {arcs_.data() + rows_[v].first, std::size_t(rows_[v].size)};
  }
  // 1 over the total conductance at v, or 0 if that is 0 or infinite.
  double inverse_degree(Vertex v) const { return inverse_degrees_[v]; }

  void resize(Vertex n);  // vertices that go must have no edges
  // Returns what the slot held. Its ends may differ only if one of the two conductances is 0.
  WeightedEdge set(Slot slot, WeightedEdge edge);

 private:
  struct Degree {
    double sum = 0, turnover = 0;  // the rounding error of `sum` is about 1e-16 of `turnover`
  };
  struct Places {
    std::int32_t at_u, at_v;
  };

  // The part of arcs_ that a vertex has. One that outgrows it moves to the end, to twice the room.
  struct Row {
    std::int64_t first = 0;
    std::int32_t size = 0, room = 0;
  };

  WeightedArc& arc(Vertex v, std::int32_t place) { return arcs_[rows_[v].first + place]; }
  std::int32_t append(Vertex v, const WeightedArc& link);
  void link(Slot slot);
  void unlink(Vertex v, std::int32_t place);
  void shift_degree(Vertex v, double change);
  void recount_degree(Vertex v);

  std::vector<WeightedEdge> edges_;
  std::vector<Places> slot_to_places_;
  std::vector<Row> rows_;  // A vertex that goes leaves its row for the next.
  std::vector<WeightedArc> arcs_;
  std::vector<Degree> degrees_;
  std::vector<double> inverse_degrees_;
};

}  // namespace wyedelta::iterative
