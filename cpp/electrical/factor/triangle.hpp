// The shares in a block's diagonal tile, and a current's way through them. For *.simd.cpp files
// only.
#pragma once

#include "electrical/factor/panel.hpp"
#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {

#if WYEDELTA_LANES == 8

// The whole tile fits in the registers.
template <int kWidth>
struct Triangle {
  Pack shares[kWidth];

  WYEDELTA_INLINE explicit Triangle(double* tile) {
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) shares[j] = load(tile + j * kTile);
  }
  WYEDELTA_INLINE void write(double* tile) const {
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) store(tile + j * kTile, shares[j]);
  }
  // Each y[j] becomes the current in column j, and after[j] what w holds once that has moved on.
  WYEDELTA_INLINE Pack substitute(const double* w, Pack* y, Pack* after) const {
    Pack v = load(w);
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      y[j] = splat_lane(v, j);
      after[j] = v = j < kTile - 1 ? v + y[j] * shares[j] : v;
    }
    return v;
  }
  WYEDELTA_INLINE void change(Pack betas, const Pack* after) {
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      shares[j] = shares[j] - splat_lane(betas, j) * keep_lanes(after[j], j + 1, kTile);
    }
  }
};

#else

// The tile stays in memory and changes in place. Vectors wholly above the diagonal are left out.
template <int kWidth>
struct Triangle {
  double* shares;

  WYEDELTA_INLINE explicit Triangle(double* tile) : shares(tile) {}
  WYEDELTA_INLINE void write(double*) const {}
  WYEDELTA_INLINE Vector& column(int j, int part) const {
    return reinterpret_cast<Vector*>(shares + j * kTile)[part];
  }
  // Moving a value between lanes is slow, so the currents of one vector are spread over all lanes
  // at once, and then follow the same sums as the lanes that they came from.
  WYEDELTA_INLINE Pack substitute(const double* w, Pack* y, Pack* after) const {
    Pack v = load(w);
    Vector spread[kTile];
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      const int end = (j / kLanes + 1) * kLanes < kWidth ? (j / kLanes + 1) * kLanes : kWidth;
      if (j % kLanes == 0) {
        WYEDELTA_UNROLL for (int i = j; i < end; ++i) {
          spread[i] = splat(j == 0 ? w[i] : lane(v, i)).part[0];
        }
      }
      WYEDELTA_UNROLL for (int i = j + 1; i < end; ++i) {
        spread[i] += spread[j] * shares[j * kTile + i];
      }
      WYEDELTA_UNROLL for (int part = (j + 1) / kLanes; part < kParts; ++part) {
        v.part[part] += spread[j] * column(j, part);
      }
      y[j] = each([&](int) { return spread[j]; });
      after[j] = v;
    }
    return v;
  }
  WYEDELTA_INLINE void change(Pack betas, const Pack* after) {
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      const Pack below = keep_lanes(after[j], j + 1, kTile);
      WYEDELTA_UNROLL for (int part = (j + 1) / kLanes; part < kParts; ++part) {
        column(j, part) -= lane(betas, j) * below.part[part];
      }
    }
  }
};

#endif

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
