#include "applications/power/network.hpp"

#include <algorithm>
#include <cmath>

namespace wyedelta::power {
namespace {

constexpr double kStiff = 1e4;  // the largest susceptance over their harmonic mean

}  // namespace

const Kernels& kernels() { return WYEDELTA_WIDEST(power_kernels); }

Network::Network(const Buses& buses, const EdgeColumns& edges, std::vector<Line> circuit,
                 std::span<const std::int32_t> units, std::span<const double> capacities)
    : tails(edges.tails.begin(), edges.tails.end()),
      heads(edges.heads.begin(), edges.heads.end()),
      unit_to_bus(units.begin(), units.end()),
      bus_to_vertex(buses.vertices.begin(), buses.vertices.end()),
      bus_to_slack(buses.slacks.begin(), buses.slacks.end()),
      lines(std::move(circuit)),
      islands(Vertex(bus_to_vertex.size()), edges),
      counted_below{0} {
  double largest = 0, reactances = 0;
  for (const Line& line : lines) {
    vertices = std::max({vertices, line.tail + 1, line.head + 1});
    largest = std::max(largest, std::abs(line.susceptance));
    reactances += 1 / std::abs(line.susceptance);
  }
  stiff = largest * reactances > kStiff * double(lines.size());
  for (const std::int32_t bus : islands.rank_to_vertex) {
    vertices = std::max({vertices, bus_to_vertex[bus] + 1, bus_to_slack[bus] + 1});
    counted_below.push_back(counted_below.back() + buses.counted[bus]);
  }
  rank_to_edges = Adjacency<Slot>::grouped(Vertex(bus_to_vertex.size()), [&](auto add) {
    for (Slot edge = 0; edge < m(); ++edge) add(islands.vertex_to_rank[tails[edge]], edge);
  });
  std::vector<bool> has_reference(bus_to_vertex.size());
  for (const std::int32_t bus : buses.references) {
    const std::int32_t island = islands.vertex_to_component[bus];
    references.push_back({islands.vertex_to_rank[bus], !has_reference[island]});
    has_reference[island] = true;
  }
  std::ranges::sort(references, {}, &Reference::rank);
  if (!std::ranges::all_of(references, &Reference::is_first)) {
    std::vector<Vertex> from, to;
    for (Slot edge = 0; edge < m(); ++edge) {
      from.push_back(bus_to_vertex[tails[edge]]);
      to.push_back(bus_to_vertex[heads[edge]]);
    }
    joined.emplace(vertices, EdgeColumns{from, to});
  }
  for (std::int32_t unit = 0; unit < std::ssize(units); ++unit) {
    if (capacities[unit] < 0) continue;
    const std::int32_t bus = units[unit];
    generators.push_back({islands.vertex_to_rank[bus], unit, bus_to_vertex[bus], capacities[unit]});
  }
  std::ranges::stable_sort(generators, {}, &Generator::rank);
}

std::vector<Line> Network::placed(const FactorView& factor) const {
  std::vector<Line> found = lines;
  for (Line& line : found) {
    line.tail = factor.position(line.tail);
    line.head = factor.position(line.head);
  }
  return found;
}

std::vector<double> dc_flows(const FactorView& factor, const Network& network,
                             std::span<const double> injections, std::span<const Slot> opened) {
  const std::vector<Line>& lines = network.lines;
  std::vector<double> flows(lines.size()), currents;
  for (std::size_t k = 0; k < lines.size(); ++k) flows[k] = lines[k].forced;
  // A second round restores what tiny reactances lose to large angles.
  for (int round = 0; round <= network.stiff; ++round) {
    currents.assign(injections.begin(), injections.end());
    currents.resize(factor.graph().n());
    std::vector<double> carried = flows;
    for (const Slot edge : opened) carried[edge] = 0;
    for (std::size_t k = 0; k < lines.size(); ++k) {
      currents[lines[k].tail] -= carried[k];
      currents[lines[k].head] += carried[k];
    }
    const std::vector<double> angles = factor.potentials(currents);
    for (std::size_t k = 0; k < lines.size(); ++k) {
      flows[k] += lines[k].susceptance * (angles[lines[k].tail] - angles[lines[k].head]);
    }
  }
  return flows;
}

// By reciprocity, that is the drop between the pair when a unit is sent across the edge.
void crossing_rows(const FactorView& factor, const Network& network, std::span<const Slot> edges,
                   const EdgeColumns& pairs, std::span<double* const> rows) {
  std::vector<Line> columns(pairs.m());
  for (Slot k = 0; k < pairs.m(); ++k) {
    columns[k] = {factor.position(pairs[k].u), factor.position(pairs[k].v), pairs[k].weight, 0};
  }
  factor.for_batches(edges.size(), "Finding factors", [&](auto first, int count, auto& block) {
    block.clear();
    for (int side = 0; side < count; ++side) {
      const Line& line = network.lines[edges[first + side]];
      block(factor.position(line.tail), side) += line.susceptance;
      block(factor.position(line.head), side) -= line.susceptance;
    }
    factor.solve(block);
    kernels().write_rows(columns.data(), pairs.m(), block.data(), &rows[first], count);
  });
}

}  // namespace wyedelta::power
