#include "metric/separator/min_plus.hpp"

#include "support/pack.hpp"

namespace wyedelta::metric::WYEDELTA_LANES_NAMESPACE {
namespace {

using wyedelta::WYEDELTA_LANES_NAMESPACE::kLanes;
using wyedelta::WYEDELTA_LANES_NAMESPACE::Vector;
constexpr double kInfinity = __builtin_inf();
constexpr double kOffsets[] = {0, 1, 2, 3, 4, 5, 6, 7};

Vector vector_at(const double* from) { return *reinterpret_cast<const Vector*>(from); }

template <class T>
T least(T a, T b) {
  return a < b ? a : b;
}

template <int kVectors>
void relax_vectors(double* out, int j, const Detour* detours, int count) {
  Vector best[kVectors];
  for (int v = 0; v < kVectors; ++v) best[v] = vector_at(out + j + v * kLanes);
  for (int k = 0; k < count; ++k) {
    for (int v = 0; v < kVectors; ++v) {
      best[v] = least(best[v], detours[k].length + vector_at(detours[k].row + j + v * kLanes));
    }
  }
  for (int v = 0; v < kVectors; ++v) reinterpret_cast<Vector*>(out + j)[v] = best[v];
}

void relax(double* out, Range range, const Detour* detours, int count) {
  int j = range.from;
  for (; j + 3 * kLanes < range.to; j += 4 * kLanes) relax_vectors<4>(out, j, detours, count);
  for (; j < range.to; j += kLanes) relax_vectors<1>(out, j, detours, count);
}

Range affected(const double* row, Range range, const Detour* before, const Detour* after,
               int count) {
  const Vector none = Vector{} + kInfinity;
  Vector first = none, last_negated = none;
  for (int j = range.from; j < range.to; j += kLanes) {
    Vector was = none, is = none;
    for (int k = 0; k < count; ++k) {
      was = least(was, before[k].length + vector_at(before[k].row + j));
      is = least(is, after[k].length + vector_at(after[k].row + j));
    }
    const Vector at = vector_at(kOffsets) + double(j);
    const Vector entry = vector_at(row + j);
    const auto hit = (was != is) & ((was <= entry) | (is < entry)) & (at < double(range.to));
    first = least(first, hit ? at : none);
    last_negated = least(last_negated, hit ? -at : none);
  }
  double from = range.to, to_negated = 0;
  for (int i = 0; i < kLanes; ++i) {
    from = least(from, first[i]);
    to_negated = least(to_negated, last_negated[i] - 1);
  }
  return {int(from), int(-to_negated)};
}

// Within a group each label waits for the ones before it. The group then acts on the rest at once.
void sweep(double* labels, const double* triangle, int rows, int columns, double bound) {
  constexpr int kGroup = 8;
  const double* row = triangle - 1;
  for (int start = 0; start < columns; start += kGroup) {
    const int end = least(start + kGroup, columns);
    Detour detours[kGroup];
    int count = 0;
    for (int k = start; k < end; row += rows - k - 2, ++k) {
      const double label = labels[k];
      if (label >= bound) continue;
      detours[count++] = {label, row};
      for (int j = k + 1; j < end; ++j) labels[j] = least(labels[j], label + row[j]);
    }
    if (count > 0) relax(labels, {end, rows}, detours, count);
  }
}

// Infinite from lane `count` on.
Vector keep_first(Vector values, int count) {
  return vector_at(kOffsets) < double(count) ? values : Vector{} + kInfinity;
}

// Row i is read last: its start shares a vector with the end of the row before, just written.
template <int kVectors>
void eliminate_vectors(double* out, const double* ahead, const double* back, int rows, int pivots,
                       int i, int j) {
  Vector best[kVectors];
  for (int v = 0; v < kVectors; ++v) best[v] = Vector{} + kInfinity;
  for (long k = 0, at = 0; k < pivots; at += rows - k - 2, ++k) {
    const double length = back[at + i];
    for (int v = 0; v < kVectors; ++v) {
      best[v] = least(best[v], length + vector_at(ahead + at + j + v * kLanes));
    }
  }
  best[kVectors - 1] = keep_first(best[kVectors - 1], rows - j - (kVectors - 1) * kLanes);
  for (int v = 0; v < kVectors; ++v) {
    reinterpret_cast<Vector*>(out + j)[v] = least(best[v], vector_at(out + j + v * kLanes));
  }
}

WYEDELTA_INLINE void eliminate_row(double* ahead, const double* back, int rows, int pivots, int i) {
  double* const out = ahead + long(i) * (2 * rows - i - 3) / 2;
  int j = i + 1;
  for (; j + 3 * kLanes < rows; j += 4 * kLanes) {
    eliminate_vectors<4>(out, ahead, back, rows, pivots, i, j);
  }
  if (j + 2 * kLanes < rows) {
    eliminate_vectors<3>(out, ahead, back, rows, pivots, i, j);
  } else if (j + kLanes < rows) {
    eliminate_vectors<2>(out, ahead, back, rows, pivots, i, j);
  } else if (j < rows) {
    eliminate_vectors<1>(out, ahead, back, rows, pivots, i, j);
  }
}

void eliminate(double* side, double* other_side, int rows, int columns, Range which) {
  for (int i = which.from; i < which.to; ++i) {
    eliminate_row(side, other_side, rows, least(i, columns), i);
    if (other_side != side) eliminate_row(other_side, side, rows, least(i, columns), i);
  }
}

double least_sum(const double* a, const double* b, int count) {
  Vector best = Vector{} + kInfinity;
  int j = 0;
  for (; j + kLanes < count; j += kLanes) best = least(best, vector_at(a + j) + vector_at(b + j));
  best = least(best, keep_first(vector_at(a + j) + vector_at(b + j), count - j));
  double result = best[0];
  for (int i = 1; i < kLanes; ++i) result = least(result, best[i]);
  return result;
}

}  // namespace

const MinPlus kMinPlus{relax, affected, sweep, eliminate, least_sum};

}  // namespace wyedelta::metric::WYEDELTA_LANES_NAMESPACE
