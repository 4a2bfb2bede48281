// The inner loops over (min, +). They work on whole vectors, so every array must have kSlack
// readable entries past its end, and an output must have as many that may be overwritten.
#pragma once

#include "support/simd.hpp"

namespace wyedelta::metric {

inline constexpr int kSlack = 8;

// Paths through one pivot: the length to it, and its row of lengths onwards.
struct Detour {
  double length;
  const double* row;
};

// The positions from `from` up to, but not including, `to`.
struct Range {
  int from, to;
};

struct MinPlus {
  // out[j] = min(out[j], length + row[j]) over the detours.
  void (*relax)(double* out, Range range, const Detour* detours, int count);
  // The least range that holds each j where the best detour has changed, and was no longer than
  // row[j] or now is shorter. It has from >= to if there is none.
  Range (*affected)(const double* row, Range range, const Detour* before, const Detour* after,
                    int count);
  // Relaxes `labels` through each of the first `columns` rows of a packed triangle in turn,
  // skipping those whose label has reached `bound`.
  void (*sweep)(double* labels, const double* triangle, int rows, int columns, double bound);
  // Relaxes these rows of a front through its earlier columns. Each pointer is row 0 of a side.
  void (*eliminate)(double* side, double* other_side, int rows, int columns, Range which);
  // The least a[j] + b[j] for j below `count`.
  double (*least_sum)(const double* a, const double* b, int count);
};

WYEDELTA_DECLARE_PER_WIDTH(extern const MinPlus kMinPlus)

}  // namespace wyedelta::metric
