// Factoring a panel. Conductances are only multiplied and added, never subtracted, so each result
// is accurate relative to its own size, and is zero exactly where the graph has no path.
#include "electrical/factor/panel.hpp"
#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

constexpr int kAtOnce = kLanes;  // sums that fit in eight registers

// scratch[8k + j] = c_jk, for the rows j of one tile and the first `columns` columns k.
void gather_conductances(const Panel& panel, int tile, int columns, double* scratch) {
  for (int block = 0; block * kTile < columns; ++block) {
    const double *shares = tile_at(panel, block, tile),
                 *inverse = &inverse_pivot(panel, block * kTile);
    for (int k = 0; k < block_width(panel, block); ++k, scratch += kTile) {
      store(scratch, inverse[k] == 0 ? splat(0) : load(shares + k * kTile) * splat(1 / inverse[k]));
    }
  }
}

// fill[8j + i] = Σ_k P_ik c_jk, for the rows i of `tile` and the rows j that were gathered.
WYEDELTA_INLINE void fill_of_tile(const Panel& panel, int tile, int columns, const double* gathered,
                                  double* fill) {
  for (int first = 0; first < kTile; first += kAtOnce) {
    Pack sums[kAtOnce];
    WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) sums[j] = splat(0);
    const double* c = gathered + first;
    for (int block = 0; block * kTile < columns; ++block) {
      const double* shares = tile_at(panel, block, tile);
      for (int k = block_width(panel, block); k > 0; --k, shares += kTile, c += kTile) {
        const Pack p = load(shares);
        WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) sums[j] = sums[j] + p * splat(c[j]);
      }
    }
    WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) store(fill + (first + j) * kTile, sums[j]);
  }
}

int smaller(int a, int b) { return a < b ? a : b; }

void add_fill(const Panel& source, const std::int32_t* rows, int first, int last,
              const Panel& target, double* scratch) {
  gather_conductances(source, first / kTile, source.columns, scratch);
  for (int tile = first / kTile; tile * kTile < source.rows; ++tile) {
    double fill[kTile * kTile];
    fill_of_tile(source, tile, source.columns, scratch, fill);
    const int top = tile * kTile, bottom = smaller(top + kTile, source.rows);
    for (int j = first; j < last; ++j) {
      const unsigned block = rows[j] / kTile, step = block_width(target, block) * kTile;
      double* column = tile_at(target, block, block) + rows[j] % kTile * kTile;
      const double* values = fill + j % kTile * kTile;
      for (int i = j < top ? top : j + 1; i < bottom; ++i) {
        const unsigned row = rows[i];
        column[(row / kTile - block) * step + row % kTile] += values[i - top];
      }
    }
  }
}

void eliminate(const Panel& panel, int block, double* scratch, double* sizes) {
  const int width = block_width(panel, block), tiles = tiles_for(panel.rows) - block;
  const int step = width * kTile;
  double *const head = panel.data + block_offset(panel, block), *const first = head + kBlockHead;
  if (block > 0) {
    gather_conductances(panel, block, block * kTile, scratch);
    for (int tile = 0; tile < tiles; ++tile) {
      double fill[kTile * kTile], *to = first + tile * step;
      fill_of_tile(panel, block + tile, block * kTile, scratch, fill);
      for (int i = 0; i < step; i += kTile) store(to + i, load(to + i) + load(fill + i));
    }
  }
  store(head, splat(0));
  store(head + kTile, splat(__builtin_inf()));
  for (int j = 0; j < width; ++j) {
    double *const column = first + j * kTile, conductances[kTile];
    store(column, keep_lanes(load(column), j + 1, kTile));
    store(conductances, load(column));
    Pack total = splat(0), size = splat(0);
    for (int i = 0; i < tiles * step; i += step) {
      total = total + load(column + i);
      size = size + magnitude(load(column + i));
    }
    sizes[j] = sum(size);
    if (sum(total) == 0) continue;
    head[j] = 1 / sum(total);
    head[kTile + j] = __builtin_fabs(head[j]);
    for (int i = 0; i < tiles * step; i += step) {
      const Pack shares = load(column + i) * splat(head[j]);
      store(column + i, shares);
      for (int k = j + 1; k < width; ++k) {
        double* later = first + k * kTile + i;
        store(later, load(later) + shares * splat(conductances[k]));
      }
    }
  }
}

void multiply(const Panel& panel, int block, const double* matrix, std::size_t stride,
              double* product) {
  const int width = block_width(panel, block), tiles = tiles_for(panel.rows);
  // The matrix is symmetric, so its rows serve as its columns.
  for (int i = (block + 1) * kTile; i < panel.rows; ++i) {
    for (int first = 0; first < width; first += kAtOnce) {
      Pack sums[kAtOnce];
      WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) sums[j] = splat(0);
      const double* shares = tile_at(panel, block, block) + first * kTile;
      for (int tile = block + 1; tile < tiles; ++tile) {
        shares += width * kTile;
        const Pack row = load(matrix + i * stride + tile * kTile);
        WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) {
          if (first + j < width) sums[j] = sums[j] + row * load(shares + j * kTile);
        }
      }
      WYEDELTA_UNROLL for (int j = 0; j < kAtOnce; ++j) {
        if (first + j < width) product[(first + j) * stride + i] = sum(sums[j]);
      }
    }
  }
}

}  // namespace

extern const DenseKernels dense_kernels = {add_fill, eliminate, multiply};

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
