// Searches outwards from some vertices. Each takes time for what it reaches, not for the graph.
#pragma once

#include <vector>

#include "metric/lengths.hpp"

namespace wyedelta::metric {

class Dijkstra {
 public:
  struct Goal {
    bool backward = false;                 // against the direction of the edges
    double radius = kUnreachable;          // nothing farther is reached
    std::span<const Vertex> targets = {};  // if any, only their distances are sure to be right
  };

  // Searches may run side by side once `lengths.uniform()` has been called.
  void run(Lengths& lengths, std::span<const Vertex> sources, const Goal& goal);
  double operator[](Vertex v) const { return distances_[v]; }
  std::vector<double> distances(Vertex n) const {
    return {distances_.begin(), distances_.begin() + n};
  }
  std::span<const Vertex> reached() const { return reached_; }  // without targets: nearest first
  // After a full search: for each vertex, the first of the sources that are nearest, or kNone.
  std::vector<std::int32_t> owners(const Lengths& lengths, std::span<const Vertex> sources,
                                   bool backward) const;

 private:
  std::vector<double> distances_;
  std::vector<Vertex> reached_;
  Frontier frontier_;
};

// About the nanoseconds that a search of the whole graph takes.
double full_search_cost(Lengths& lengths);

}  // namespace wyedelta::metric
