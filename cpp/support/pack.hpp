// Eight doubles in as many vector registers as this width needs. For *.simd.cpp files only.
#pragma once

#include "support/simd.hpp"

#if WYEDELTA_LANES > 2
#include <immintrin.h>
#endif

#define WYEDELTA_INLINE [[gnu::always_inline]] inline
#define WYEDELTA_UNROLL _Pragma("GCC unroll 8")

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {

inline constexpr int kLanes = WYEDELTA_LANES, kParts = 8 / kLanes;
typedef double Vector __attribute__((vector_size(8 * kLanes), aligned(8), may_alias));

struct Pack {
  Vector part[kParts];
};

template <class Make>
WYEDELTA_INLINE Pack each(Make make) {
  Pack result;
  WYEDELTA_UNROLL for (int i = 0; i < kParts; ++i) result.part[i] = make(i);
  return result;
}

WYEDELTA_INLINE Pack load(const double* from) {
  return each([&](int i) { return reinterpret_cast<const Vector*>(from)[i]; });
}
WYEDELTA_INLINE void store(double* to, Pack a) {
  WYEDELTA_UNROLL for (int i = 0; i < kParts; ++i) reinterpret_cast<Vector*>(to)[i] = a.part[i];
}
WYEDELTA_INLINE Pack splat(double x) {
  const Vector all = x - Vector{};
  return each([&](int) { return all; });
}
WYEDELTA_INLINE double lane(Pack a, int j) { return a.part[j / kLanes][j % kLanes]; }

#define WYEDELTA_PACK_OPERATOR(op)                              \
  WYEDELTA_INLINE Pack operator op(Pack a, Pack b) {            \
    return each([&](int i) { return a.part[i] op b.part[i]; }); \
  }
WYEDELTA_PACK_OPERATOR(+)
WYEDELTA_PACK_OPERATOR(-)
WYEDELTA_PACK_OPERATOR(*)
WYEDELTA_PACK_OPERATOR(/)

// Lane by lane: a < b ? yes : no.
WYEDELTA_INLINE Pack if_less(Pack a, Pack b, Pack yes, Pack no) {
  return each([&](int i) { return a.part[i] < b.part[i] ? yes.part[i] : no.part[i]; });
}
WYEDELTA_INLINE Pack lane_numbers() {
  static constexpr double numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(numbers);
}
// Zeroes the lanes outside [first, last).
WYEDELTA_INLINE Pack keep_lanes(Pack a, int first, int last) {
#if WYEDELTA_LANES == 8
  return {_mm512_maskz_mov_pd((1 << last) - (1 << first), a.part[0])};
#else
  if (first > 0) a = if_less(lane_numbers(), splat(first), splat(0), a);
  return last < 8 ? if_less(lane_numbers(), splat(last), a, splat(0)) : a;
#endif
}
WYEDELTA_INLINE double sum(Pack a) {
  return ((lane(a, 0) + lane(a, 4)) + (lane(a, 2) + lane(a, 6))) +
         ((lane(a, 1) + lane(a, 5)) + (lane(a, 3) + lane(a, 7)));
}

#if WYEDELTA_LANES == 8

WYEDELTA_INLINE Pack magnitude(Pack a) { return {_mm512_abs_pd(a.part[0])}; }
WYEDELTA_INLINE bool any_less(Pack a, Pack b) {
  return _mm512_cmp_pd_mask(a.part[0], b.part[0], _CMP_LT_OQ);
}
WYEDELTA_INLINE Pack splat_lane(Pack a, int j) {
  return {_mm512_maskz_permutexvar_pd(0xff, _mm512_set1_epi64(j), a.part[0])};
}
// Moves each lane up by one, and puts `first` in lane 0.
WYEDELTA_INLINE Pack shift_up(Pack a, double first) {
  return {__builtin_shufflevector(a.part[0], splat(first).part[0], 8, 0, 1, 2, 3, 4, 5, 6)};
}
WYEDELTA_INLINE Pack prefix_sums(Pack a) {
  Vector x = a.part[0];
  x += __builtin_shufflevector(x, Vector{}, 8, 0, 1, 2, 3, 4, 5, 6);
  x += __builtin_shufflevector(x, Vector{}, 8, 8, 0, 1, 2, 3, 4, 5);
  x += __builtin_shufflevector(x, Vector{}, 8, 8, 8, 8, 0, 1, 2, 3);
  return {x};
}
// Spreads the next values of `from` over the lanes that `mask` names, and moves past them.
WYEDELTA_INLINE Pack expand(const double*& from, unsigned mask) {
  const Pack result{_mm512_maskz_expand_pd(mask, _mm512_loadu_pd(from))};
  from += __builtin_popcount(mask);
  return result;
}

#elif WYEDELTA_LANES == 4

WYEDELTA_INLINE Pack magnitude(Pack a) {
  return each([&](int i) -> Vector { return _mm256_andnot_pd(_mm256_set1_pd(-0.0), a.part[i]); });
}
WYEDELTA_INLINE bool any_less(Pack a, Pack b) {
  return _mm256_movemask_pd(_mm256_or_pd(_mm256_cmp_pd(a.part[0], b.part[0], _CMP_LT_OQ),
                                         _mm256_cmp_pd(a.part[1], b.part[1], _CMP_LT_OQ)));
}
WYEDELTA_INLINE Pack splat_lane(Pack a, int j) { return splat(lane(a, j)); }
WYEDELTA_INLINE Pack shift_up(Pack a, double first) {
  return {__builtin_shufflevector(splat(first).part[0], a.part[0], 3, 4, 5, 6),
          __builtin_shufflevector(a.part[0], a.part[1], 3, 4, 5, 6)};
}
WYEDELTA_INLINE Pack prefix_sums(Pack a) {
  a = each([&](int i) -> Vector {
    const Vector x = a.part[i] + __builtin_shufflevector(Vector{}, a.part[i], 0, 4, 2, 6);
    return x + __builtin_shufflevector(Vector{}, x, 0, 1, 5, 5);
  });
  a.part[1] += a.part[0][3];
  return a;
}

// For each mask of four lanes, where each half of a double comes from. A negative half is zeroed.
struct Expansions {
  alignas(32) int sources[16][8];
  constexpr Expansions() : sources() {
    for (int mask = 0; mask < 16; ++mask) {
      for (int half = 0, next = 0; half < 8; ++half) {
        sources[mask][half] = mask >> half / 2 & 1 ? next++ : -1;
      }
    }
  }
};
inline constexpr Expansions kExpansions;

WYEDELTA_INLINE Pack expand(const double*& from, unsigned mask) {
  return each([&](int i) -> Vector {
    const unsigned lanes = mask >> 4 * i & 15;
    const __m256i sources = *reinterpret_cast<const __m256i*>(kExpansions.sources[lanes]);
    const __m256 moved = _mm256_permutevar8x32_ps(_mm256_castpd_ps(_mm256_loadu_pd(from)), sources);
    from += __builtin_popcount(lanes);
    return _mm256_blendv_pd(_mm256_castps_pd(moved), Vector{}, _mm256_castsi256_pd(sources));
  });
}

#else

WYEDELTA_INLINE Pack magnitude(Pack a) { return if_less(a, splat(0), splat(0) - a, a); }
WYEDELTA_INLINE bool any_less(Pack a, Pack b) {
  auto less = a.part[0] < b.part[0];
  WYEDELTA_UNROLL for (int i = 1; i < kParts; ++i) less |= a.part[i] < b.part[i];
  WYEDELTA_UNROLL for (int j = 1; j < kLanes; ++j) less[0] |= less[j];
  return less[0];
}
WYEDELTA_INLINE Pack splat_lane(Pack a, int j) { return splat(lane(a, j)); }
WYEDELTA_INLINE Pack shift_up(Pack a, double first) {
  double values[9] = {first};
  store(values + 1, a);
  return load(values);
}
WYEDELTA_INLINE Pack prefix_sums(Pack a) {
  double values[8];
  store(values, a);
  WYEDELTA_UNROLL for (int j = 1; j < 8; ++j) values[j] += values[j - 1];
  return load(values);
}
WYEDELTA_INLINE Pack expand(const double*& from, unsigned mask) {
  if (mask == 0xff) {
    from += 8;
    return load(from - 8);
  }
  double values[8] = {};
  for (; mask; mask &= mask - 1) values[__builtin_ctz(mask)] = *from++;
  return load(values);
}

#endif

WYEDELTA_INLINE Pack larger(Pack a, Pack b) { return if_less(a, b, b, a); }
WYEDELTA_INLINE double largest(Pack a) {
  double most = lane(a, 0);
  WYEDELTA_UNROLL for (int j = 1; j < 8; ++j) most = most < lane(a, j) ? lane(a, j) : most;
  return most;
}

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
