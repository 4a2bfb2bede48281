// The loops of outage screening and rewiring over a block of the factor, one side in each lane.
#pragma once

#include <cstdint>

#include "electrical/factor/interface.hpp"
#include "support/simd.hpp"

namespace wyedelta {

// A branch whose signed loading is base + gain · (potential at tail - potential at head).
struct Gauge {
  std::int32_t tail, head;
  double base, gain;
};

// Per side, the largest value met and where, or -1 for both if there was none.
struct Peaks {
  double value[kSides], index[kSides];
};

// What the rewiring kernels know about one position. One without a vertex has the component -1.
struct Site {
  std::int32_t component;
  double inverse, square;  // diagonal entries of L⁺ and of its square
};

struct LaneKernels {
  // The highest loadings among gauges [first, last), with each side's potentials multiplied by its
  // `scale` and its gauge `skipped` left out. Counts those above `limit` in `over`.
  Peaks (*peak_loadings)(const Gauge* gauges, int first, int last, const double* block,
                         const double* scale, const double* skipped, double limit, double* over);
  // The largest B²(u, v) / (resistance + R(u, v)) over v in the component of each side's site u,
  // from the columns at u of L⁺ and its square.
  Peaks (*peak_gains)(const Site* sites, int count, const Site* own, double resistance,
                      const double* inverse, const double* square);
};

WYEDELTA_DECLARE_PER_WIDTH(extern const LaneKernels lane_kernels)
const LaneKernels& lanes();

}  // namespace wyedelta
