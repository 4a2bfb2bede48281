#include "applications/outages.hpp"

namespace wyedelta {

Monitor::Monitor(const FactoredNetwork& network, std::span<const double> flows,
                 std::span<const double> ratings, double limit)
    : network(network),
      flows(flows.begin(), flows.end()),
      limit(limit),
      edge_to_gauge(flows.size(), kNone) {
  const DynamicGraph& graph = network.graph();
  const auto overloaded = [&](Slot slot) { return std::abs(flows[slot]) / ratings[slot] > limit; };
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    if (ratings[slot] > 0) {
      gauge_to_edge.push_back(slot);
      secure += !overloaded(slot);
    }
  }
  // In order of elimination, the gauges read a block nearly in sequence.
  std::ranges::stable_sort(gauge_to_edge, {}, [&](Slot slot) {
    const Edge& edge = graph.edge(slot);
    return std::pair(overloaded(slot),
                     std::min(network.position(edge.u), network.position(edge.v)));
  });
  for (const Slot slot : gauge_to_edge) {
    const Edge& edge = graph.edge(slot);
    edge_to_gauge[slot] = static_cast<std::int32_t>(gauges.size());
    gauges.push_back({network.position(edge.u), network.position(edge.v),
                      flows[slot] / ratings[slot], edge.weight / ratings[slot]});
  }
}

double Monitor::drop(FactoredNetwork::Block& block, Slot edge, int side) const {
  const Edge& ends = network.graph().edge(edge);
  return block(network.position(ends.u), side) - block(network.position(ends.v), side);
}

SingleOutages screen_singles(const Monitor& monitor, std::span<const Slot> outages) {
  const std::size_t k = outages.size();
  SingleOutages found{std::vector<Slot>(2 * k, kNone), std::vector<double>(2 * k),
                      std::vector<double>(k), std::vector<std::int32_t>(k)};
  const FactoredNetwork& network = monitor.network;
  const int bounds[] = {0, monitor.secure, static_cast<int>(monitor.gauges.size())};
  network.for_batches(k, "Screening outages", [&](std::size_t first, int count, auto& block) {
    network.send_across(outages.subspan(first, count), block);
    double transfers[kSides] = {}, own[kSides] = {}, over[kSides];
    for (int side = 0; side < count; ++side) {
      const Slot outage = outages[first + side];
      found.detours[first + side] = monitor.detour(block, outage, side);
      transfers[side] = monitor.flows[outage] / found.detours[first + side];
      own[side] = monitor.edge_to_gauge[outage];
    }
    for (const int group : {0, 1}) {
      const Peaks peaks =
          lanes().peak_loadings(monitor.gauges.data(), bounds[group], bounds[group + 1],
                                block.data(), transfers, own, monitor.limit, over);
      for (int side = 0; side < count; ++side) {
        if (peaks.index[side] < 0) continue;
        const Slot edge = monitor.gauge_to_edge[std::size_t(peaks.index[side])];
        const double share = network.graph().edge(edge).weight * monitor.drop(block, edge, side);
        found.edges[2 * (first + side) + group] = edge;
        found.flows[2 * (first + side) + group] = monitor.flows[edge] + share * transfers[side];
        if (group == 0) found.new_overloads[first + side] = static_cast<std::int32_t>(over[side]);
      }
    }
  });
  return found;
}

}  // namespace wyedelta
