#include "applications/lanes.hpp"

#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

WYEDELTA_INLINE Pack at(const double* block, std::int64_t position) {
  return load(block + position * kSides);
}
// For lanes that hold whole numbers.
WYEDELTA_INLINE Pack if_equal(Pack a, Pack b, Pack yes, Pack no) {
  return each([&](int i) { return a.part[i] == b.part[i] ? yes.part[i] : no.part[i]; });
}

struct RunningPeaks {
  Pack value = splat(-1), index = splat(-1);

  WYEDELTA_INLINE void offer(Pack candidate, Pack where) {
    index = if_less(value, candidate, where, index);
    value = larger(value, candidate);
  }
  WYEDELTA_INLINE Peaks result() const {
    Peaks peaks;
    store(peaks.value, value);
    store(peaks.index, index);
    return peaks;
  }
};

Peaks peak_loadings(const Gauge* gauges, int first, int last, const double* block,
                    const double* scale, const double* skipped, double limit, double* over) {
  const Pack scales = load(scale), skips = load(skipped), one = splat(1);
  RunningPeaks peaks;
  Pack count = splat(0), index = splat(first);
  for (const Gauge* gauge = gauges + first; gauge < gauges + last; ++gauge, index = index + one) {
    const Pack drop = (at(block, gauge->tail) - at(block, gauge->head)) * scales;
    const Pack loading = if_equal(index, skips, splat(-1),
                                  magnitude(splat(gauge->base) + splat(gauge->gain) * drop));
    count = if_less(splat(limit), loading, count + one, count);
    peaks.offer(loading, index);
  }
  store(over, count);
  return peaks.result();
}

Peaks peak_gains(const Site* sites, int count, const Site* own, double resistance,
                 const double* inverse, const double* square) {
  double fields[3][kSides];
  for (int side = 0; side < kSides; ++side) {
    fields[0][side] = own[side].component;
    fields[1][side] = own[side].inverse + resistance;
    fields[2][side] = own[side].square;
  }
  const Pack component = load(fields[0]), own_inverse = load(fields[1]),
             own_square = load(fields[2]), two = splat(2);
  RunningPeaks peaks;
  for (int p = 0; p < count; ++p) {
    const Pack gain = (own_square + splat(sites[p].square) - two * at(square, p)) /
                      (own_inverse + splat(sites[p].inverse) - two * at(inverse, p));
    peaks.offer(if_equal(component, splat(sites[p].component), gain, splat(-1)), splat(p));
  }
  return peaks.result();
}

}  // namespace

extern const LaneKernels lane_kernels{peak_loadings, peak_gains};

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
