#include "applications/power/kernels.hpp"

#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

using namespace power;

constexpr int kColumnsAhead = 64;

WYEDELTA_INLINE Pack at(const double* block, std::int64_t position) {
  return load(block + position * kSides);
}
WYEDELTA_INLINE void add(double* block, std::int64_t position, Pack value) {
  store(block + position * kSides, at(block, position) + value);
}
template <class Ends>
WYEDELTA_INLINE Pack drop(const Ends& ends, const double* block) {
  return at(block, ends.tail) - at(block, ends.head);
}
// The correction is not added to the angles, whose rounding it makes up for.
WYEDELTA_INLINE Pack flow(const Line& line, const double* block, const double* correction) {
  Pack across = drop(line, block);
  if (correction) across = across + drop(line, correction);
  return splat(line.forced) + splat(line.susceptance) * across;
}

// Eight rows of a series.
template <class Number>
struct Rows {
  const Number* starts[kSides];

  WYEDELTA_INLINE Rows(const Series& series, std::int64_t first) {
    for (int side = 0; side < kSides; ++side) {
      const std::int64_t row = first + side < series.rows ? first + side : series.rows - 1;
      starts[side] = static_cast<const Number*>(series.data) + row * series.row_stride;
    }
  }
  WYEDELTA_INLINE Pack operator[](std::int64_t offset) const {
    return each([&](int i) {
      const auto at = [&](int j) -> double { return starts[i * kLanes + j][offset]; };
#if WYEDELTA_LANES == 2
      return Vector{at(0), at(1)};
#elif WYEDELTA_LANES == 4
      return Vector{at(0), at(1), at(2), at(3)};
#else
      return Vector{at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)};
#endif
    });
  }
};

template <class Number>
double load_rows(const Series& injections, const Inlet* inlets, std::int64_t first,
                 const double* constants, int positions, double* block) {
  for (int p = 0; p < positions; ++p) store(block + std::int64_t(p) * kSides, splat(constants[p]));
  const Rows<Number> rows(injections, first);
  const std::int64_t columns = injections.columns, stride = injections.column_stride;
  Pack size = splat(0);
  for (std::int64_t column = 0; column < columns;) {
    const std::int32_t slack = inlets[column].slack;
    Pack balance = splat(0);
    for (; column < columns && inlets[column].slack == slack; ++column) {
      if (column + kColumnsAhead < columns) {
        __builtin_prefetch(rows.starts[column % kSides] + (column + kColumnsAhead) * stride);
      }
      const Pack value = rows[column * stride];
      add(block, inlets[column].position, value);
      balance = balance - value;
      size = size + magnitude(value);
    }
    add(block, slack, balance);
  }
  return sum(size);
}

double load_snapshots(const Series& injections, const Inlet* inlets, std::int64_t first,
                      const double* constants, int positions, double* block) {
  const auto load_all = injections.single ? load_rows<float> : load_rows<double>;
  return load_all(injections, inlets, first, constants, positions, block);
}

void drain(const Line* lines, int count, const double* angles, double* currents) {
  for (const Line* line = lines; line < lines + count; ++line) {
    const Pack carried = splat(line->susceptance) * drop(*line, angles);
    add(currents, line->tail, splat(0) - carried);
    add(currents, line->head, carried);
  }
}

void widen(const Line* lines, int count, const double* block, const double* correction,
           double* lows, double* highs) {
  for (int k = 0; k < count; ++k) {
    const Pack flows = flow(lines[k], block, correction);
    if (any_less(splat(highs[k]), flows)) highs[k] = largest(flows);
    if (any_less(flows, splat(lows[k]))) lows[k] = -largest(splat(0) - flows);
  }
}

int suspects(const Meter* meters, int count, double* const* blocks, int rank, const double* middles,
             const double* halves, const double* thresholds, std::int32_t* found) {
  const Pack least = load(thresholds);
  int listed = 0;
  const auto scan = [&](auto blocks_used) {
    for (int g = 0; g < count; ++g) {
      const Meter& meter = meters[g];
      Pack middle = splat(meter.loading.middle), half = splat(meter.loading.half);
      for (int r = 0; r < blocks_used(); ++r) {
        const Pack share = splat(meter.gain) * drop(meter, blocks[r]);
        middle = middle + share * at(middles, r);
        half = half + magnitude(share) * at(halves, r);
      }
      if (any_less(least, magnitude(middle) + half)) found[listed++] = g;
    }
  };
  if (rank == 1) {
    scan([] { return 1; });
  } else {
    scan([=] { return rank; });
  }
  return listed;
}

void raise_effects(const Meter* meters, int count, double* const* blocks, int rank,
                   const double* sizes, double* effects) {
  for (int g = 0; g < count; ++g) {
    Pack effect = splat(0);
    for (int r = 0; r < rank; ++r) {
      effect =
          effect + magnitude(splat(meters[g].gain) * drop(meters[g], blocks[r])) * at(sizes, r);
    }
    store(effects + std::int64_t(g) * kSides, larger(effect, at(effects, g)));
  }
}

WYEDELTA_INLINE void record(const Patrol& patrol, const Threat& threat, Pack loading,
                            std::int32_t first, int count) {
  Tally& tally = patrol.tallies[threat.contingency];
  double values[kSides];
  store(values, loading);
  std::uint32_t over = 0;
  for (int side = 0; side < count; ++side) {
    const double size = __builtin_fabs(values[side]);
    over |= std::uint32_t(size > patrol.limit) << side;
    if (!(size > tally.worst)) continue;
    tally.worst = size;
    tally.edge = threat.edge;
    tally.snapshot = first + side;
  }
  if (tally.block != first) tally.lanes = 0;
  tally.block = first;
  tally.overloaded += __builtin_popcount(over & ~tally.lanes);
  tally.violations += __builtin_popcount(over);
  tally.lanes |= over;
  for (int side = 0; patrol.listener && side < count; ++side) {
    if (over >> side & 1) patrol.listener(patrol.context, threat, first + side, values[side]);
  }
}

void patrol_block(const Patrol& patrol, const double* block, const double* correction,
                  std::int32_t first, int count) {
  const Rows<double> outputs(patrol.outputs, first);
  for (const Watch* watch = patrol.watches; watch < patrol.watches + patrol.watch_count; ++watch) {
    const Pack base = flow(watch->loading, block, correction);
    const double peak = largest(magnitude(base));
    const Threat *threat = patrol.threats + watch->first, *end = patrol.threats + watch->last;
    for (; threat < end && threat->trigger < peak; ++threat) {
      Pack loading = base;
      for (std::uint32_t k = threat->first; k < threat->last; ++k) {
        const auto [signal, factor] = patrol.shares[k];
        const Pack value = signal < patrol.edges
                               ? flow(patrol.lines[signal], block, correction)
                               : outputs[(signal - patrol.edges) * patrol.outputs.column_stride];
        loading = loading + splat(factor) * value;
      }
      const double worst = patrol.tallies[threat->contingency].worst;
      if (any_less(splat(worst < patrol.limit ? worst : patrol.limit), magnitude(loading))) {
        record(patrol, *threat, loading, first, count);
      }
    }
  }
}

// A tile at a time, so that each row is written in whole cache lines.
void write_rows(const Line* lines, int count, const double* block, double* const* rows, int sides) {
  constexpr int kTile = 64;
  double tile[kTile * kSides];
  for (int first = 0; first < count; first += kTile) {
    const int width = count - first < kTile ? count - first : kTile;
    for (int k = 0; k < width; ++k) {
      store(tile + k * kSides, splat(lines[first + k].susceptance) * drop(lines[first + k], block));
    }
    for (int side = 0; side < sides; ++side) {
      for (int k = 0; k < width; ++k) rows[side][first + k] = tile[k * kSides + side];
    }
  }
}

void add_multiple(double factor, const double* __restrict values, int count,
                  double* __restrict sums) {
  for (int k = 0; k < count; ++k) sums[k] += factor * values[k];
}

}  // namespace

extern const power::Kernels power_kernels{load_snapshots, drain,        widen,      suspects,
                                          raise_effects,  patrol_block, write_rows, add_multiple};

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
