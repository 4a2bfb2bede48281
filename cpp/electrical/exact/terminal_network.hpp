// A Schur complement in the form that users get: no short circuits, loops or parallel edges.
#pragma once

#include "electrical/sampled/elimination.hpp"

namespace wyedelta {

// Terminals are named by their positions in the list of terminals.
struct TerminalNetwork {
  // Of terminals that short circuits join, the first stands for all. Only such firsts have edges.
  std::vector<Vertex> stands_for;
  std::vector<Vertex> tails, heads;  // tail < head, by ascending tail
  std::vector<double> conductances;
};

// Throws Refusal "too_dense" {edges, bytes, budget} unless a result of this size can be made.
void require_room_for_result(double edges, double budget);

// Closes short circuits (see links.hpp) and adds up parallel edges. Fill decays exponentially with
// distance, so it also drops edges too weak to be a valid weight where that changes no digit.
TerminalNetwork tidy_network(Vertex terminal_count, std::vector<WeightedEdge> edges);

}  // namespace wyedelta
