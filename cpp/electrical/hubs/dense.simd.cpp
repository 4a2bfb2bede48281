#include "electrical/hubs/dense_kernels.hpp"
#include "support/pack.hpp"

namespace wyedelta::hubs::WYEDELTA_LANES_NAMESPACE {
namespace {

using namespace wyedelta::WYEDELTA_LANES_NAMESPACE;

constexpr int kAtOnce = kLanes;  // rows whose sums fit in eight registers

void add_products(Rows<double> c, int rows, int columns, Rows<const double> a, Rows<const double> b,
                  int depth, bool lower) {
  for (int i = 0; i < rows; i += kAtOnce) {
    for (int j = 0, end = lower ? i + kAtOnce : columns; j < end; j += 8) {
      double* const corner = c.numbers + i * c.stride + j;
      Pack sums[kAtOnce];
      WYEDELTA_UNROLL for (int r = 0; r < kAtOnce; ++r) sums[r] = load(corner + r * c.stride);
      for (int k = 0; k < depth; ++k) {
        const Pack row = load(b.numbers + k * b.stride + j);
        const double* const factors = a.numbers + k * a.stride + i;
        WYEDELTA_UNROLL for (int r = 0; r < kAtOnce; ++r) {
          sums[r] = sums[r] + splat(factors[r]) * row;
        }
      }
      WYEDELTA_UNROLL for (int r = 0; r < kAtOnce; ++r) store(corner + r * c.stride, sums[r]);
    }
  }
}

void add_row(double* sum, const double* row, double factor, int columns) {
  for (int j = 0; j < columns; j += 8) {
    store(sum + j, load(sum + j) + splat(factor) * load(row + j));
  }
}

}  // namespace

extern const DenseKernels dense_kernels = {add_products, add_row};

}  // namespace wyedelta::hubs::WYEDELTA_LANES_NAMESPACE
