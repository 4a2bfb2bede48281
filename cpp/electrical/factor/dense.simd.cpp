// The product of a dense matrix and a panel, for entries of the inverse.
#include "electrical/factor/panel.hpp"
#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

constexpr int kAtOnce = kLanes;  // sums that fit in eight registers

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

extern const DenseKernels dense_kernels = {multiply};

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
