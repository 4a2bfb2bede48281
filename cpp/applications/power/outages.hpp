// Screening single outages in a DC power flow. Edges are branches, and conductances susceptances.
//
// Let h_lk be the flow on l when a unit is sent between the ends of k. Opening k acts on the other
// branches like sending f_k / (1 - h_kk) between its ends, so each outage costs one lane of a
// solve.
#pragma once

#include "applications/lanes.hpp"

namespace wyedelta {

// The branches that are watched for overloads. It holds for as long as the factor's positions do.
struct Monitor {
  // A rating of 0 is not watched. A loading above `limit` is an overload.
  Monitor(const FactorView& factor, std::span<const double> flows, std::span<const double> ratings,
          double limit);

  std::vector<double> flows;
  double limit;
  std::vector<Gauge> gauges;
  int secure = 0;  // The gauges from here on are overloaded before any outage.
  std::vector<Slot> gauge_to_edge;
  std::vector<std::int32_t> edge_to_gauge;
};

// The potential at an edge's tail less that at its head.
double drop(const FactorView& factor, FactorView::Block& block, Slot edge, int side);
// 1 - h_kk, given the block of send_across: the share of a transfer that avoids the edge.
inline double detour(const FactorView& factor, FactorView::Block& block, Slot edge, int side) {
  return 1 - factor.conductance(edge) * drop(factor, block, edge, side);
}

// Each outage has two entries in `edges` and `flows`: the most loaded branch that was secure, and
// the most loaded one that was not. Where there is none, the edge is kNone.
struct SingleOutages {
  std::vector<Slot> edges;
  std::vector<double> flows, detours;
  std::vector<std::int32_t> new_overloads;
};

// No outage may be a bridge. Results lose as many digits as the detour has leading zeros.
SingleOutages screen_singles(const FactorView& factor, const Monitor& monitor,
                             std::span<const Slot> outages);

}  // namespace wyedelta
