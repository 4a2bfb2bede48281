// Forward, y_i += P_ij y_j. Backward, x_j = y_j / d_j + Σ_i P_ij x_i.
#include "electrical/factor/block_kernels.hpp"
#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

constexpr int kAtOnce = kLanes;  // sums of eight sides that fit in eight registers
constexpr int kRowsAhead = 16;

struct OneSide {
  using Value = double;
  static constexpr int kSides = 1;
  WYEDELTA_INLINE static Value all(double x) { return x; }
  WYEDELTA_INLINE static Value at(const double* block, std::int64_t i) { return block[i]; }
  WYEDELTA_INLINE static void put(double* block, std::int64_t i, Value x) { block[i] = x; }
  WYEDELTA_INLINE static Value absolute(Value x) { return __builtin_fabs(x); }
  WYEDELTA_INLINE static double total(Value x) { return x; }
  WYEDELTA_INLINE static bool worth_skipping(Value x) { return x == 0; }
};

struct EightSides {
  using Value = Pack;
  static constexpr int kSides = 8;
  WYEDELTA_INLINE static Value all(double x) { return splat(x); }
  WYEDELTA_INLINE static Value at(const double* block, std::int64_t i) {
    return load(block + 8 * i);
  }
  WYEDELTA_INLINE static void put(double* block, std::int64_t i, Value x) {
    store(block + 8 * i, x);
  }
  WYEDELTA_INLINE static Value absolute(Value x) { return magnitude(x); }
  WYEDELTA_INLINE static double total(Value x) { return sum(x); }
  WYEDELTA_INLINE static bool worth_skipping(Value x) { return !any_less(splat(0), magnitude(x)); }
};

template <class S>
void forward_packed(const PackedColumns& packed, int first, int last, double* block) {
  const auto [starts, positions, shares, inverse_pivots] = packed;
  for (int j = first; j < last; ++j) {
    const auto y = S::at(block, j);
    if (S::worth_skipping(y)) continue;
    for (std::int64_t k = starts[j], end = starts[j + 1]; k < end; ++k) {
      S::put(block, positions[k], S::at(block, positions[k]) + S::all(shares[k]) * y);
    }
  }
}

// The nearest rows were written last, so they are read last.
template <class S>
void backward_packed(const PackedColumns& packed, int first, int last, double* block) {
  const auto [starts, positions, shares, inverse_pivots] = packed;
  for (int j = last; j-- > first;) {
    auto x = S::at(block, j) * S::all(inverse_pivots[j]);
    for (std::int64_t k = starts[j + 1], end = starts[j]; k-- > end;) {
      x = x + S::all(shares[k]) * S::at(block, positions[k]);
      if constexpr (S::kSides == 1) asm("" : "+r"(k));  // Columns are too short to vectorise.
    }
    S::put(block, j, x);
  }
}

// One block of columns. `rows` and `tiles` count from its diagonal tile. With one side the front is
// a dense vector `w`, and with eight it stays where it is in the block `w`.
template <class S, int kWidth>
void forward_columns(const double* head, int tiles, const std::int32_t* rows, double* w) {
  const double* p = head + kBlockHead;
  if constexpr (S::kSides == 1) {
    Pack y[kWidth], diagonal = load(w);
    if (EightSides::worth_skipping(keep_lanes(diagonal, 0, kWidth))) return;
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      y[j] = splat_lane(diagonal, j);
      diagonal = diagonal + y[j] * load(p + j * kTile);
    }
    store(w, diagonal);
    for (int tile = 1; tile < tiles; ++tile) {
      p += kWidth * kTile;
      Pack x = load(w + tile * kTile);
      WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) x = x + y[j] * load(p + j * kTile);
      store(w + tile * kTile, x);
    }
  } else {
    Pack y[kWidth], size = splat(0);
    WYEDELTA_UNROLL for (int i = 0; i < kTile; ++i) {
      Pack x = S::at(w, rows[i]);
      WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
        if (j < i) x = x + y[j] * splat(p[j * kTile + i]);
      }
      S::put(w, rows[i], x);
      if (i >= kWidth) continue;
      y[i] = x;
      size = size + magnitude(x);
    }
    if (S::worth_skipping(size)) return;
    for (int first = kTile; first < tiles * kTile; first += kAtOnce) {
      const double* shares = p + first / kTile * kWidth * kTile + first % kTile;
      Pack x[kAtOnce];
      WYEDELTA_UNROLL for (int i = 0; i < kAtOnce; ++i) x[i] = S::at(w, rows[first + i]);
      WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
        WYEDELTA_UNROLL for (int i = 0; i < kAtOnce; ++i) x[i] =
            x[i] + y[j] * splat(shares[j * kTile + i]);
      }
      WYEDELTA_UNROLL for (int i = 0; i < kAtOnce; ++i) S::put(w, rows[first + i], x[i]);
    }
  }
}

template <class S, int kWidth>
void backward_columns(const double* head, int tiles, const std::int32_t* rows, double* w) {
  const double* p = head + kBlockHead;
  const auto place = [&](int row) { return S::kSides == 1 ? row : rows[row]; };
  typename S::Value x[kTile];
  WYEDELTA_UNROLL for (int first = 0; first < kWidth; first += kAtOnce) {
    Pack sums[kAtOnce];
    WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) sums[j] = splat(0);
    for (int tile = 1; tile < tiles; ++tile) {
      const double* shares = p + (tile * kWidth + first) * kTile;
      if constexpr (S::kSides == 1) {
        WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) {
          if (first + j < kWidth)
            sums[j] = sums[j] + load(w + tile * kTile) * load(shares + j * kTile);
        }
      } else {
        for (int i = 0; i < kTile; ++i) {
          const Pack row = S::at(w, rows[tile * kTile + i]);
          WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) {
            if (first + j < kWidth) sums[j] = sums[j] + row * splat(shares[j * kTile + i]);
          }
        }
      }
    }
    WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) {
      if constexpr (S::kSides == 1) {
        x[first + j] = sum(sums[j]);
      } else {
        x[first + j] = sums[j];
      }
    }
  }
  WYEDELTA_UNROLL for (int i = kTile - 1; i >= 0; --i) {
    auto value = S::at(w, place(i));
    if (i < kWidth) {
      value = value * S::all(head[i]) + x[i];
      S::put(w, place(i), value);
    }
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      if (j < i) x[j] = x[j] + value * S::all(p[j * kTile + i]);
    }
  }
}

template <class S, bool kForward, int kWidth>
constexpr auto kColumns = kForward ? forward_columns<S, kWidth> : backward_columns<S, kWidth>;

template <class S, bool kForward>
void through_panel(const Panel& panel, const std::int32_t* positions, double* block,
                   double* scratch) {
  static constexpr decltype(&forward_columns<S, 1>) by_width[] = {
      kColumns<S, kForward, 1>, kColumns<S, kForward, 2>, kColumns<S, kForward, 3>,
      kColumns<S, kForward, 4>, kColumns<S, kForward, 5>, kColumns<S, kForward, 6>,
      kColumns<S, kForward, 7>, kColumns<S, kForward, 8>};
  const int tiles = tiles_for(panel.rows), blocks = tiles_for(panel.columns);
  if constexpr (S::kSides == 1) {
    for (int i = 0; i < tiles * kTile; ++i) scratch[i] = block[positions[i]];
  }
  for (int step = 0; step < blocks; ++step) {
    const int b = kForward ? step : blocks - 1 - step;
    by_width[block_width(panel, b) - 1](panel.data + block_offset(panel, b), tiles - b,
                                        positions + b * kTile,
                                        S::kSides == 1 ? scratch + b * kTile : block);
  }
  if constexpr (S::kSides == 1) {
    for (int i = 0; i < (kForward ? panel.rows : panel.columns); ++i)
      block[positions[i]] = scratch[i];
  }
}

// Sums stay in registers for as long as the component stays the same.
template <class S>
void gather(const double* array, std::int64_t row_stride, std::int64_t column_stride, int sides,
            const RowMap& rows, double* block, double* sums, double* magnitudes) {
  const bool whole = sides == S::kSides && (column_stride == 1 || sides == 1);
  double some[S::kSides] = {};
  for (int row = 0; row < rows.count;) {
    const int component = rows.components[row];
    auto total = S::at(sums, component), size = S::at(magnitudes, component);
    for (; row < rows.count && rows.components[row] == component; ++row) {
      const double* from = array + row * row_stride;
      if (S::kSides > 1 && row + kRowsAhead < rows.count) {
        __builtin_prefetch(from + kRowsAhead * row_stride);
        __builtin_prefetch(from + kRowsAhead * row_stride + S::kSides - 1);
        __builtin_prefetch(block + std::int64_t(rows.positions[row + kRowsAhead]) * S::kSides, 1);
      }
      for (int side = 0; !whole && side < sides; ++side) some[side] = from[side * column_stride];
      const auto value = S::at(whole ? from : some, 0);
      S::put(block, rows.positions[row], value);
      total = total + value;
      size = size + S::absolute(value);
    }
    S::put(sums, component, total);
    S::put(magnitudes, component, size);
  }
}

template <class S>
void scatter(const double* block, const RowMap& rows, const double* offsets, int sides,
             double* array, std::int64_t row_stride) {
  const bool whole = sides == S::kSides;
  double some[S::kSides];
  for (int row = 0; row < rows.count; ++row, array += row_stride) {
    if (S::kSides > 1 && row + kRowsAhead < rows.count) {
      __builtin_prefetch(array + kRowsAhead * row_stride, 1);
      __builtin_prefetch(block + std::int64_t(rows.positions[row + kRowsAhead]) * S::kSides);
    }
    S::put(whole ? array : some, 0,
           S::at(block, rows.positions[row]) - S::at(offsets, rows.components[row]));
    for (int side = 0; !whole && side < sides; ++side) array[side] = some[side];
  }
}

template <class S>
void add_up(const double* block, const std::int32_t* components, int count, double* sums) {
  for (int p = 0; p < count;) {
    const int component = components[p];
    auto total = S::all(0);
    for (; p < count && components[p] == component; ++p) total = total + S::at(block, p);
    if (component >= 0) S::put(sums, component, S::at(sums, component) + total);
  }
}

template <class S>
void subtract(double* block, const std::int32_t* components, int count, const double* offsets) {
  for (int p = 0; p < count; ++p) {
    S::put(block, p,
           components[p] < 0 ? S::all(0) : S::at(block, p) - S::at(offsets, components[p]));
  }
}

template <class S>
void add_squared_drops(const double* block, const std::int32_t* ends, std::int64_t edges,
                       const double* coefficients, double* sums) {
  const auto factors = S::at(coefficients, 0);
  for (std::int64_t e = 0; e < edges; ++e) {
    const auto drop = S::at(block, ends[2 * e]) - S::at(block, ends[2 * e + 1]);
    sums[e] += S::total(drop * drop * factors);
  }
}

template <class S>
constexpr BlockKernels kKernels = {forward_packed<S>,
                                   backward_packed<S>,
                                   through_panel<S, true>,
                                   through_panel<S, false>,
                                   gather<S>,
                                   scatter<S>,
                                   add_up<S>,
                                   subtract<S>,
                                   add_squared_drops<S>};

}  // namespace

extern const BlockKernels block_kernels[2] = {kKernels<OneSide>, kKernels<EightSides>};

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
