#include "applications/power/outages.hpp"

#include <algorithm>
#include <cmath>

namespace wyedelta {

Monitor::Monitor(const FactorView& factor, std::span<const double> flows,
                 std::span<const double> ratings, double limit)
    : flows(flows.begin(), flows.end()), limit(limit), edge_to_gauge(flows.size(), kNone) {
  const DynamicGraph& graph = factor.graph();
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
    return std::pair(overloaded(slot), std::min(factor.position(edge.u), factor.position(edge.v)));
  });
  for (const Slot slot : gauge_to_edge) {
    const Edge& edge = graph.edge(slot);
    edge_to_gauge[slot] = static_cast<std::int32_t>(gauges.size());
    gauges.push_back({factor.position(edge.u), factor.position(edge.v), flows[slot] / ratings[slot],
                      edge.weight / ratings[slot]});
  }
}

double drop(const FactorView& factor, FactorView::Block& block, Slot edge, int side) {
  const Edge& ends = factor.graph().edge(edge);
  return block(factor.position(ends.u), side) - block(factor.position(ends.v), side);
}

SingleOutages screen_singles(const FactorView& factor, const Monitor& monitor,
                             std::span<const Slot> outages) {
  const std::size_t k = outages.size();
  SingleOutages found{std::vector<Slot>(2 * k, kNone), std::vector<double>(2 * k),
                      std::vector<double>(k), std::vector<std::int32_t>(k)};
  const int bounds[] = {0, monitor.secure, static_cast<int>(monitor.gauges.size())};
  factor.for_batches(k, "Screening outages", [&](std::size_t first, int count, auto& block) {
    factor.send_across(outages.subspan(first, count), block);
    double transfers[kSides] = {}, own[kSides] = {}, over[kSides];
    for (int side = 0; side < count; ++side) {
      const Slot outage = outages[first + side];
      found.detours[first + side] = detour(factor, block, outage, side);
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
        const double share = factor.graph().edge(edge).weight * drop(factor, block, edge, side);
        found.edges[2 * (first + side) + group] = edge;
        found.flows[2 * (first + side) + group] = monitor.flows[edge] + share * transfers[side];
        if (group == 0) found.new_overloads[first + side] = static_cast<std::int32_t>(over[side]);
      }
    }
  });
  return found;
}

}  // namespace wyedelta
