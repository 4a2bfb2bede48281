// Kernels that carry eight right-hand sides at once, one in each vector lane.
//
// A block of currents or potentials holds eight numbers per position of the elimination order. The
// columns of a grid's factor are too short to vectorise, but here each entry serves a full vector.
#pragma once

#include <cstdint>

#include "support/simd.hpp"

namespace wyedelta {

inline constexpr int kSides = 8;

// The non-zero shares of a factorisation, by column. The last `top` positions are not eliminated.
struct FlatFactor {
  std::int32_t eliminated, top;
  const std::int64_t* starts;
  const std::int32_t* rows;
  const double *shares, *inverse_pivots, *top_inverse;
};

// A branch whose signed loading is base + gain · (potential at tail - potential at head).
struct Gauge {
  std::int32_t tail, head;
  double base, gain;
};

// Per side, the largest value met and where, or -1 for both if there was none.
struct Peaks {
  double value[kSides], index[kSides];
};

// What the rewiring kernels know about one position. Hidden points have the component -1.
struct Site {
  std::int32_t component;
  double inverse, square;  // diagonal entries of L⁺ and of its square
};

struct LaneKernels {
  // Turns currents into potentials, with `factor.top` further positions as scratch space.
  void (*solve)(const FlatFactor& factor, double* block);
  // The highest loadings among gauges [first, last), with each side's potentials multiplied by its
  // `scale` and its gauge `skipped` left out. Counts those above `limit` in `over`.
  Peaks (*peak_loadings)(const Gauge* gauges, int first, int last, const double* block,
                         const double* scale, const double* skipped, double limit, double* over);
  // Subtracts each component's mean, and zeroes hidden points. `sums` is a block over components.
  void (*centre)(const Site* sites, int count, const double* sizes, int components, double* block,
                 double* sums);
  // The largest B²(u, v) / (resistance + R(u, v)) over v in the component of each side's site u,
  // from the columns at u of L⁺ and its square.
  Peaks (*peak_gains)(const Site* sites, int count, const Site* own, double resistance,
                      const double* inverse, const double* square);
};

WYEDELTA_DECLARE_PER_WIDTH(extern const LaneKernels lane_kernels)

}  // namespace wyedelta
