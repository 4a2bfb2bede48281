// A bitonic sorting network compares the same rows whatever they hold, so each lane sorts its own
// list. Every comparison puts the smaller number first. Rows past the end would hold infinity and
// never move, so their comparisons are left out.
#include "measures/differences.hpp"

#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

using Count = std::int64_t;

// Clang would take a reference to be aligned to the whole vector, which the rows need not be.
WYEDELTA_INLINE void order(Vector* low, Vector* high) {
  const Vector a = *low, b = *high;
  *low = a < b ? a : b;
  *high = b < a ? a : b;
}

// The stages of a merge that compare numbers kRows / 2, kRows / 4, ... 1 apart.
template <int kRows>
WYEDELTA_INLINE void merge_registers(Vector* x) {
  if constexpr (kRows > 1) {
    WYEDELTA_UNROLL for (int i = 0; i < kRows / 2; ++i) order(x + i, x + i + kRows / 2);
    merge_registers<kRows / 2>(x);
    merge_registers<kRows / 2>(x + kRows / 2);
  }
}

template <int kRows>
WYEDELTA_INLINE void sort_registers(Vector* x) {
  if constexpr (kRows > 1) {
    sort_registers<kRows / 2>(x);
    sort_registers<kRows / 2>(x + kRows / 2);
    WYEDELTA_UNROLL for (int i = 0; i < kRows / 2; ++i) order(x + i, x + kRows - 1 - i);
    merge_registers<kRows / 2>(x);
    merge_registers<kRows / 2>(x + kRows / 2);
  }
}

// Takes each kRows rows that lie `gap` apart through several stages in registers.
template <int kRows, bool kSorts = false>
WYEDELTA_INLINE void pass(Vector* rows, Count gap) {
  const Count stride = gap * kParts;
  for (Count first = 0; first < stride; ++first) {
    Vector x[kRows];
    WYEDELTA_UNROLL for (int i = 0; i < kRows; ++i) x[i] = rows[first + i * stride];
    kSorts ? sort_registers<kRows>(x) : merge_registers<kRows>(x);
    WYEDELTA_UNROLL for (int i = 0; i < kRows; ++i) rows[first + i * stride] = x[i];
  }
}

// Sorts a bitonic run of `count` rows, out of `size`, which is a power of two.
void merge(Vector* rows, Count count, Count size) {
  if (count < 2) return;
  if (count < size) {
    const Count half = size / 2;
    for (Count i = 0; i < (count - half) * kParts; ++i) order(rows + i, rows + i + half * kParts);
    merge(rows, count < half ? count : half, half);
    if (count > half) merge(rows + half * kParts, count - half, half);
  } else if (size >= 128) {
    pass<8>(rows, size / 8);
    for (int part = 0; part < 8; ++part) merge(rows + part * size / 8 * kParts, size / 8, size / 8);
  } else if (size >= 8) {
    if (size == 64) pass<8>(rows, 8);
    if (size == 32) pass<4>(rows, 8);
    if (size == 16) pass<2>(rows, 8);
    for (Count first = 0; first < size; first += 8) pass<8>(rows + first * kParts, 1);
  } else {
    size == 4 ? pass<4>(rows, 1) : pass<2>(rows, 1);
  }
}

void sort(Vector* rows, Count count) {
  if (count < 2) return;
  if (count == 8) return pass<8, true>(rows, 1);
  const Count half = Count(1) << (63 - __builtin_clzll(count - 1));
  Vector* const upper = rows + half * kParts;
  sort(rows, half);
  sort(upper, count - half);
  for (Count i = 0; i < count - half; ++i) {
    WYEDELTA_UNROLL for (int part = 0; part < kParts; ++part) {
      order(upper + part - (i + 1) * kParts, upper + part + i * kParts);
    }
  }
  merge(rows, half, half);
  merge(upper, count - half, half);
}

}  // namespace

// The gap after the i-th smallest number lies between i (count - i) pairs, so nothing cancels.
void sum_differences(double* rows, Count count, double* sums) {
  sort(reinterpret_cast<Vector*>(rows), count);
  Pack sum = splat(0);
  for (Count i = 1; i < count; ++i) {
    sum = sum + splat(double(i * (count - i))) * (load(rows + 8 * i) - load(rows + 8 * i - 8));
  }
  store(sums, sum);
}

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
