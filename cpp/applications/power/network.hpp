// A grid under the DC model: its buses and edges, and the circuit that the factor holds.
//
// The circuit joins the reference buses of an island into one vertex. Its first lines are the
// edges, and the others belong to shorts. Units are the generators and then the ends of HVDC links.
#pragma once

#include "applications/power/kernels.hpp"
#include "applications/small_cuts.hpp"
#include "graph/adjacency.hpp"

namespace wyedelta::power {

struct Network {
  struct Buses {
    std::span<const Vertex> vertices, slacks;  // in the circuit; an unsupplied bus is its own slack
    std::span<const std::int32_t> references;  // ascending
    std::span<const bool> counted;             // false for a star point and the like
  };
  struct Reference {
    std::int32_t rank;
    bool is_first;  // of its island
  };
  struct Generator {
    std::int32_t rank, unit;
    Vertex vertex;
    double capacity;
  };

  // A negative capacity marks a unit that is no running generator.
  Network(const Buses& buses, const EdgeColumns& edges, std::vector<Line> lines,
          std::span<const std::int32_t> unit_to_bus, std::span<const double> capacities);

  Slot m() const { return Slot(tails.size()); }
  // The lines with positions for their ends.
  std::vector<Line> placed(const FactorView& factor) const;

  std::vector<std::int32_t> tails, heads, unit_to_bus;
  std::vector<Vertex> bus_to_vertex, bus_to_slack;
  std::vector<Line> lines;
  Vertex vertices = 0;
  bool stiff = false;  // whether some reactances are so small that flows need a second solve
  CutSpace islands;
  std::optional<CutSpace> joined;  // the same with references joined, where that differs
  Adjacency<Slot> rank_to_edges;   // by their tails
  std::vector<std::int32_t> counted_below;
  std::vector<Reference> references;  // by rank
  std::vector<Generator> generators;  // the running ones, by rank
};

// The flow on each line, given the injection at each vertex, of which slacks hold the balance. The
// factor must lack the opened edges. They get what the angles would drive through them.
std::vector<double> dc_flows(const FactorView& factor, const Network& network,
                             std::span<const double> injections, std::span<const Slot> opened);

// For each edge, the flow on it per unit sent across each pair of vertices, times that one's scale.
void crossing_rows(const FactorView& factor, const Network& network, std::span<const Slot> edges,
                   const EdgeColumns& pairs, std::span<double* const> rows);

}  // namespace wyedelta::power
