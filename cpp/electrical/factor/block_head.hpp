// What a pass does in the diagonal tile of a block. For *.simd.cpp files only.
//
// Adding w wᵀ / t to the matrix takes, for each column j in turn (Gill, Golub, Murray, Saunders):
//   t' = t + w_j² / d_j,   d_j ← d_j t' / t,   w ← w + w_j P_j,   P_j ← P_j - w w_j / (d_j t').
// Only w depends on the previous column, so a block's scalars are one vector computation.
#pragma once

#include "electrical/factor/triangle.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {

inline constexpr double kTiniest = 0x1p-1022;

// A pass's sums, lane by lane, while it is inside a kernel.
struct Tally {
  Pack energy, scale, stranded;

  WYEDELTA_INLINE static Tally zero() { return {splat(0), splat(0), splat(0)}; }
  WYEDELTA_INLINE void add_to(Pass& pass) const {
    pass.energy += sum(energy);
    pass.scale += sum(scale);
    pass.stranded = largest(larger(stranded, splat(pass.stranded)));
  }
};

WYEDELTA_INLINE Pack above_noise(Pack y, const Pass& pass) {
  return if_less(magnitude(y), splat(pass.noise), splat(0), y);
}
WYEDELTA_INLINE Pack at_zero_pivots(Pack y, Pack inverse_pivots) {
  return if_less(magnitude(inverse_pivots), splat(kTiniest), magnitude(y), splat(0));
}

// Whether to skip a block because no current reaches its columns. The test is hard to predict, so a
// short block is cheaper to run.
WYEDELTA_INLINE bool worth_skipping(int tiles, const double* w) {
  return tiles > 16 && !any_less(splat(0), magnitude(load(w)));
}

// A block's pivots and diagonal tile. Changes are complete only after write().
template <int kWidth>
struct Head {
  Pack inverse, least;
  Triangle<kWidth> triangle;

  WYEDELTA_INLINE explicit Head(double* block)
      : inverse(load(block)), least(load(block + kTile)), triangle(block + kBlockHead) {}
  WYEDELTA_INLINE void write(double* block) const {
    store(block, inverse);
    store(block + kTile, least);
    triangle.write(block + kBlockHead);
  }
  WYEDELTA_INLINE bool has_zero_pivot() const {
    return any_less(splat(0), at_zero_pivots(keep_lanes(splat(1), 0, kWidth), inverse));
  }
};

// `w` starts at the block's diagonal tile. Each y[j] becomes the current in column j. Without
// `grounded`, the caller vouches that no pivot is zero.
template <int kWidth>
WYEDELTA_INLINE void measure_head(const Head<kWidth>& head, bool grounded, double* w,
                                  const Pass& pass, Tally& tally, Pack* y) {
  Pack after[kWidth], v = head.triangle.substitute(w, y, after);
  store(w, v);
  v = keep_lanes(v, 0, kWidth);
  const Pack kept = above_noise(v, pass), terms = kept * kept * head.inverse;
  tally.energy = tally.energy + terms;
  tally.scale = tally.scale + magnitude(terms);
  if (grounded) tally.stranded = larger(tally.stranded, at_zero_pivots(v, head.inverse));
}

// A unit current at a zero pivot means that the change joins two components. That pivot takes all
// of it: the usual formulas, in the limit of a vanishing pivot, and nothing after it changes.
WYEDELTA_INLINE void absorb(double* y, double* inverse, Pass& pass) {
  int j = 0;
  while (inverse[j] != 0 || __builtin_fabs(y[j]) < 0.5) ++j;
  double t = __builtin_fabs(pass.t);
  for (int i = 0; i < j; ++i) t += __builtin_fabs(y[i] * y[i] * inverse[i]);
  inverse[j] = t * 0x1p80;
  while (++j < kTile) y[j] = 0;
  pass.state = Pass::kAbsorbed;
}

// As measure_head, and `betas` become w_j / (d_j t'). Returns whether the change has cancelled.
// Without `kWatchT`, the caller vouches that t itself cannot.
template <int kWidth, bool kWatchT>
WYEDELTA_INLINE bool change_head(Head<kWidth>& head, bool grounded, double* w, Pass& pass,
                                 Tally& tally, Pack* y, Pack& betas) {
  Pack after[kWidth], v = head.triangle.substitute(w, y, after);
  store(w, v);

  v = keep_lanes(v, 0, kWidth);
  Pack inverse = head.inverse, kept = above_noise(v, pass);
  if (grounded) {
    const Pack stranded = at_zero_pivots(v, inverse);
    if (any_less(splat(0.5), stranded)) [[unlikely]] {
      double currents[kTile], inverses[kTile];
      store(currents, kept);
      store(inverses, inverse);
      absorb(currents, inverses, pass);
      kept = load(currents);
      inverse = load(inverses);
    } else {
      tally.stranded = larger(tally.stranded, stranded);
    }
  }
  const Pack terms = kept * kept * inverse;
  const Pack t = splat(pass.t) + prefix_sums(terms), reciprocal = splat(1) / t;
  betas = kept * inverse * reciprocal;
  // An untouched pivot must keep its exact value.
  head.inverse =
      if_less(splat(0), magnitude(terms), inverse * (shift_up(t, pass.t) * reciprocal), inverse);
  pass.t = lane(t, kTile - 1);
  head.triangle.change(betas, after);
  const Pack size = magnitude(head.inverse), limit = splat(pass.most_cancellation);
  bool cancelled = any_less(head.least * limit, size);
  head.least = if_less(splat(0), size, if_less(size, head.least, size, head.least), head.least);
  if constexpr (kWatchT) {
    const Pack scale = splat(pass.scale) + prefix_sums(magnitude(terms));
    cancelled |= any_less(magnitude(t) * limit, scale);
    pass.scale = lane(scale, kTile - 1);
  }
  return cancelled;
}

// Moves what a pass has left in a node's boundary into the parent's front.
WYEDELTA_INLINE void lift(const Panel& child, const Panel& parent, Pass& pass) {
  const double* from = pass.w + child.columns;
  const std::uint8_t* mask = mask_of(child);
  double* to = pass.spare;
  for (int tile = 0, tiles = tiles_for(parent.rows); tile < tiles; ++tile) {
    store(to + tile * kTile, expand(from, tile < child.mask_bytes ? mask[tile] : 0));
  }
  pass.spare = pass.w;
  pass.w = to;
}

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
