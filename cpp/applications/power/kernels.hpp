// The vector loops of contingency analysis. A lane holds a snapshot, or else a contingency.
#pragma once

#include <cstdint>

#include "electrical/factor/interface.hpp"
#include "support/simd.hpp"

namespace wyedelta::power {

// It carries susceptance · (angle at tail - angle at head) + forced.
struct Line {
  std::int32_t tail, head;
  double susceptance, forced;
};

// All values that a quantity takes over the snapshots lie within middle ± half.
struct Range {
  double middle, half;
};

// A monitored edge. Its signed loading changes by gain · (drop from tail to head).
struct Meter {
  std::int32_t tail, head;
  double gain;
  Range loading;
};

// Rows are snapshots. Strides count numbers.
struct Series {
  const void* data;
  bool single;  // whether they are floats, which only injections may be
  std::int64_t rows, columns, row_stride, column_stride;
};

// Where a column of injections enters, and where its balance leaves.
struct Inlet {
  std::int32_t position, slack;
};

// Signals are the flows on the edges, and then the outputs of the units.
struct Share {
  std::int32_t signal;
  double factor;
};

// A contingency that may matter to an edge. It adds shares [first, last) to the loading, and can be
// passed over while the base loading is at most `trigger`.
struct Threat {
  double trigger;
  std::int32_t contingency, edge;
  std::uint32_t first, last;
};

// An edge and its threats [first, last), by ascending trigger.
struct Watch {
  Line loading;
  std::uint32_t first, last;
};

struct Tally {
  double worst = -1;
  std::int32_t edge = -1, snapshot = -1, overloaded = 0;
  std::int32_t block = -1;  // the first snapshot of the block whose overloaded lanes are in `lanes`
  std::uint32_t lanes = 0;
  std::int64_t violations = 0;
};

struct Patrol {
  const Watch* watches;
  std::int32_t watch_count, edges;
  const Threat* threats;
  const Share* shares;
  const Line* lines;
  Series outputs;
  double limit;
  Tally* tallies;
  // If set, it hears of each violation.
  void (*listener)(void* context, const Threat& threat, std::int32_t snapshot, double loading);
  void* context;
};

struct Kernels {
  // Sets a block to `constants` plus the snapshots from `first` on. Spare lanes repeat the last.
  // Returns the sum of the sizes of all that it read.
  double (*load)(const Series& injections, const Inlet* inlets, std::int64_t first,
                 const double* constants, int positions, double* block);
  // Takes from `currents` what the angles drive through the lines, without the forced flows.
  void (*drain)(const Line* lines, int count, const double* angles, double* currents);
  // Widens each line's extremes to its flows. Angles are `block` plus, if given, `correction`.
  void (*widen)(const Line* lines, int count, const double* block, const double* correction,
                double* lows, double* highs);
  // Lists the meters whose loading may reach a lane's threshold, if block r is added in an amount
  // within middles[r] ± halves[r]. Returns their number.
  int (*suspects)(const Meter* meters, int count, double* const* blocks, int rank,
                  const double* middles, const double* halves, const double* thresholds,
                  std::int32_t* found);
  // Raises each meter's eight `effects` to Σ |loading that block r causes| · sizes[r].
  void (*raise_effects)(const Meter* meters, int count, double* const* blocks, int rank,
                        const double* sizes, double* effects);
  // Evaluates the threats in the snapshots [first, first + count).
  void (*patrol)(const Patrol& patrol, const double* block, const double* correction,
                 std::int32_t first, int count);
  // rows[side][k] is the flow on line k, without its forced flow.
  void (*write_rows)(const Line* lines, int count, const double* block, double* const* rows,
                     int sides);
  void (*add_multiple)(double factor, const double* values, int count, double* sums);
};

const Kernels& kernels();

}  // namespace wyedelta::power

namespace wyedelta {
WYEDELTA_DECLARE_PER_WIDTH(extern const power::Kernels power_kernels)
}
