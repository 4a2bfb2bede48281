#include "electrical/factor/frontal.hpp"

#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

constexpr int kAtOnce = 3 * kLanes / 2;  // columns whose sums fill twelve registers
constexpr int kAhead =
    512;  // Panels lie in the order of their computing, so these doubles are next.

WYEDELTA_INLINE int smaller(int a, int b) { return a < b ? a : b; }
WYEDELTA_INLINE Vector& vector_at(double* numbers) { return *reinterpret_cast<Vector*>(numbers); }

// The pivots of a block, and its shares among its own columns.
template <int kWidth>
struct Diagonal {
  double inverse[kWidth], shares[kWidth][kWidth];

  // The rows below the block's own count only by their sums, so they are read once. Each pivot is
  // summed as its fill arrives, which leaves little to do between one division and the next.
  WYEDELTA_INLINE Diagonal(double* front, std::size_t stride, int vectors) {
    Vector tails[kWidth];
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      const Pack top =
          kWidth < kTile ? keep_lanes(load(front + j * stride), kWidth, kTile) : splat(0);
      tails[j] = top.part[kParts - 1];
      WYEDELTA_UNROLL for (int v = kWidth / kLanes; v < kParts - 1; ++v) tails[j] += top.part[v];
    }
    for (int v = kParts; v < vectors; ++v) {
      WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
        tails[j] += vector_at(front + j * stride + v * kLanes);
      }
    }
    double below[kWidth], pivots[kWidth], c[kWidth][kWidth];
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      pivots[j] = below[j] = sum_of_lanes(tails[j]);
      WYEDELTA_UNROLL for (int i = kWidth - 1; i > j; --i) {
        pivots[j] += c[j][i] = front[j * stride + i];
      }
    }
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      inverse[j] = pivots[j] == 0 ? 0 : 1 / pivots[j];
      double beyond = below[j];  // Σ c_kj over the rows k after i
      WYEDELTA_UNROLL for (int i = kWidth - 1; i > j; --i) {
        const double share = shares[j][i] = c[j][i] * inverse[j];
        pivots[i] += share * beyond;
        below[i] += share * below[j];
        WYEDELTA_UNROLL for (int k = i + 1; k < kWidth; ++k) c[i][k] += share * c[j][k];
        beyond += c[j][i];
      }
    }
  }

  WYEDELTA_INLINE static double sum_of_lanes(Vector x) {
#if WYEDELTA_LANES == 8
    return sum({x});
#elif WYEDELTA_LANES == 4
    const auto half = __builtin_shufflevector(x, x, 0, 1) + __builtin_shufflevector(x, x, 2, 3);
    return half[0] + half[1];
#else
    return x[0] + x[1];
#endif
  }
};

// Eliminates one block, and adds its fill to the later columns. `front`, `rows` and `columns` start
// from the block's diagonal. One vector of rows at a time stays in the registers for all of that.
template <int kWidth>
[[gnu::noinline]] void eliminate_block(double* __restrict front, std::size_t stride, int rows,
                                       int columns, double* __restrict head) {
  const int vectors = (rows + kLanes - 1) / kLanes;
  const Diagonal<kWidth> diagonal(front, stride, vectors);
  __builtin_prefetch(head + kAhead, 1, 2);
  __builtin_prefetch(head + kAhead + kTile, 1, 2);
  store(head, splat(0));
  store(head + kTile, splat(__builtin_inf()));
  WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
    head[j] = diagonal.inverse[j];
    if (diagonal.inverse[j] != 0) head[kTile + j] = __builtin_fabs(diagonal.inverse[j]);
  }
  double* const tiles = head + kBlockHead;
  const auto shares_of = [&](unsigned row) {
    return tiles + row / kTile * (kWidth * kTile) + row % kTile;
  };
  for (int row = 0; row < rows; row += kLanes) {
    Vector c[kWidth];
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      c[j] = vector_at(front + j * stride + row);
      WYEDELTA_UNROLL for (int k = 0; k < j; ++k) c[j] += c[k] * diagonal.shares[k][j];
    }
    if (row < kWidth) {
      const Vector numbers = lane_numbers().part[0] + double(row);
      WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) c[j] = numbers > double(j) ? c[j] : Vector{};
    }
    double* const own = shares_of(row);
    WYEDELTA_UNROLL for (int j = 0; j < kWidth * kLanes; j += kTile) {
      __builtin_prefetch(tiles + row * kWidth + j + kAhead, 1, 2);
    }
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      vector_at(own + j * kTile) = c[j] * diagonal.inverse[j];
    }
    double* later = front + kWidth * stride + row;
    for (int i = kWidth, last = smaller(columns, row + kLanes - 1); i < last;
         ++i, later += stride) {
      const double* const shares = shares_of(i);
      Vector even = vector_at(later) + c[0] * shares[0];
      if constexpr (kWidth > 1) {
        Vector odd = c[1] * shares[kTile];
        WYEDELTA_UNROLL for (int j = 2; j < kWidth; ++j)(j % 2 ? odd : even) +=
            c[j] * shares[j * kTile];
        even += odd;
      }
      vector_at(later) = even;
    }
  }
  for (int row = vectors * kLanes; row % kTile != 0; row += kLanes) {
    WYEDELTA_UNROLL for (int j = 0; j < kWidth * kLanes; j += kTile) {
      __builtin_prefetch(tiles + row * kWidth + j + kAhead, 1, 2);
    }
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) vector_at(shares_of(row) + j * kTile) =
        Vector{};
  }
}

// Eliminates the panel's columns from `first` to `last`, with fill in the columns up to `filled`.
WYEDELTA_INLINE void eliminate_columns(const Panel& panel, int first, int last, int filled,
                                       double* front, std::size_t stride) {
  static constexpr decltype(&eliminate_block<1>) by_width[] = {
      eliminate_block<1>, eliminate_block<2>, eliminate_block<3>, eliminate_block<4>,
      eliminate_block<5>, eliminate_block<6>, eliminate_block<7>, eliminate_block<8>};
  for (int j = first; j < last; j += kTile, front += kTile * (stride + 1)) {
    by_width[smaller(last - j, kTile) - 1](front, stride, panel.rows - j, filled - j,
                                           panel.data + block_offset(panel, j / kTile));
  }
}

void eliminate_strip(const Strip& strip, const Panel& panel) {
  const int first = strip.first_column, last = smaller(first + kStrip, panel.columns);
  eliminate_columns(panel, first, last, last, strip.numbers + first, strip.stride);
}

WYEDELTA_INLINE void clear(double* front, int tiles) {
  const int stride = tiles * kTile;
  for (int first = 0; first < stride; first += kTile, front += kTile * stride) {
    for (int row = first; row < stride; row += kTile) {
      WYEDELTA_UNROLL for (int j = 0; j < kTile; ++j) store(front + j * stride + row, splat(0));
    }
  }
}

// Adds what is left in a child's boundary to its parent's frontal matrix.
WYEDELTA_INLINE void extend_add(const Panel& child, const double* front, double* parent,
                                int parent_stride) {
  const int stride = tiles_for(child.rows) * kTile;
  const double* const boundary = front + child.columns * (stride + 1);
  const std::uint8_t* const mask = mask_of(child);
  int column_to_target[kMostFrontalRows + 1], count = 0;
  for (int tile = 0; tile < child.mask_bytes; ++tile) {
    const unsigned lanes = mask[tile];
    if (lanes == 0) continue;
    const double* column = boundary + count;
    WYEDELTA_UNROLL for (int i = 0; i < kTile; ++i) {
      column_to_target[count] = (tile * kTile + i) * parent_stride;
      count += lanes >> i & 1;
    }
    for (int j = 0; j < count - 1; ++j, column += stride) {
      double* const to = parent + tile * kTile + column_to_target[j];
      const double* from = column;
      store(to, load(to) + expand(from, lanes));
    }
  }
}

void eliminate_subtree(const Panel* panels, const PlannedFront* fronts, int count,
                       const std::uint16_t* targets, const double* conductances, double* stack) {
  for (int i = 0, link = 0; i < count; ++i) {
    const PlannedFront& plan = fronts[i];
    const Panel& panel = panels[plan.node];
    const int tiles = tiles_for(panel.rows);
    double* const front = stack + plan.offset;
    if (plan.is_leaf) clear(front, tiles);
    for (; link < plan.links_end; ++link) front[targets[link]] += conductances[link];
    const int parent_tiles = tiles_for(panels[panel.parent].rows);
    if (plan.is_first_child) clear(stack + plan.parent_offset, parent_tiles);
    eliminate_columns(panel, 0, panel.columns, panel.rows - 1, front, tiles * kTile);
    if (i + 1 < count) extend_add(panel, front, stack + plan.parent_offset, parent_tiles * kTile);
  }
}

constexpr int kGathered = kStrip + 2 * kTile + kTile;  // The rows need not start with a tile.

// fill[j] = Σ_k P_k c_jk, for one tile of rows and kColumns gathered rows j. The tile's
// shares lie in `blocks`.
template <int kColumns>
[[gnu::noinline]] void add_tile(const double* const* blocks, int columns, int ahead,
                                const double* c, int count, const std::int32_t* to_columns,
                                const std::int32_t* to_rows, const Strip& target) {
  Pack fill[kColumns];
  _Pragma("GCC unroll 12") for (int j = 0; j < kColumns; ++j) fill[j] = splat(0);
  double* const origin = target.numbers - target.first_column * target.stride;
  for (int j = 0; j < count; ++j)
    __builtin_prefetch(origin + to_columns[j] * target.stride + to_rows[kTile - 1], 1);
  for (int done = 0; done < columns; done += kTile) {
    const double* shares = *blocks++;
    const double* const end = shares + smaller(kTile, columns - done) * kTile;
    // The groups of columns share out the loading of the next tile.
    __builtin_prefetch(end + ahead);
    __builtin_prefetch(end + ahead + kTile);
    do {
      const Pack p = load(shares);
      _Pragma("GCC unroll 12") for (int j = 0; j < kColumns; ++j) fill[j] =
          fill[j] + p * splat(c[j]);
      c += kGathered;
    } while ((shares += kTile) != end);
  }
  if (to_rows[kTile - 1] - to_rows[0] == kTile - 1 && count == kColumns) {
    _Pragma("GCC unroll 12") for (int j = 0; j < kColumns; ++j) {
      double* const to = origin + to_columns[j] * target.stride + to_rows[0];
      store(to, load(to) + fill[j]);
    }
    return;
  }
  double values[kColumns * kTile];
  _Pragma("GCC unroll 12") for (int j = 0; j < kColumns; ++j) store(values + j * kTile, fill[j]);
  for (int j = 0; j < count; ++j) {
    double* const to = origin + to_columns[j] * target.stride;
    WYEDELTA_UNROLL for (int i = 0; i < kTile; ++i) to[to_rows[i]] += values[j * kTile + i];
  }
}

void add_fill(const Panel& source, int column, int first, int last, const std::int32_t* rows,
              const Strip& target) {
  const int columns = smaller(kStrip, source.columns - column);
  const int first_tile = first / kTile, top = first_tile * kTile, tiles = tiles_for(source.rows);
  alignas(64) double gathered[kStrip * kGathered];  // c_jk = P_jk d_k
  for (int k = 0; k < columns; ++k) {
    const double inverse = inverse_pivot(source, column + k);
    const Pack pivot = splat(inverse == 0 ? 0 : 1 / inverse);
    const int step = block_width(source, (column + k) / kTile) * kTile;
    const double* shares = &entry(source, top, column + k);
    double* to = gathered + k * kGathered;
    for (int row = top; row < last; row += kTile, shares += step, to += kTile) {
      store(to, load(shares) * pivot);
    }
    store(to, splat(0));
    store(to + kTile, splat(0));
  }
  for (int tile = first_tile; tile < tiles; ++tile) {
    const double* blocks[kStrip / kTile];
    for (int k = 0; k < columns; k += kTile)
      blocks[k / kTile] = tile_at(source, (column + k) / kTile, tile);
    const std::int32_t* const to_rows = rows + (tile - first_tile) * kTile;
    const int end = smaller(last, tile * kTile + kTile - 1);
    for (int j = first - top, group = 0; j < end - top; j += kAtOnce, ++group) {
      const int count = smaller(kAtOnce, last - top - j);
      const auto add = count <= kAtOnce / 3 ? add_tile<kAtOnce / 3> : add_tile<kAtOnce>;
      add(blocks, columns, group % 4 * 2 * kTile, gathered + j, count, rows + j, to_rows, target);
    }
  }
}

int count_nonzeros(const double* numbers, std::size_t count) {
  decltype(Vector{} != 0) counts = {};  // A true comparison is -1.
  for (std::size_t i = 0; i < count; i += kTile) {
    WYEDELTA_UNROLL for (int v = 0; v < kParts; ++v) counts -= load(numbers + i).part[v] != 0;
  }
  int total = 0;
  WYEDELTA_UNROLL for (int i = 0; i < kLanes; ++i) total += counts[i];
  return total;
}

}  // namespace

extern const FrontalKernels frontal_kernels = {eliminate_subtree, add_fill, eliminate_strip,
                                               count_nonzeros};

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
