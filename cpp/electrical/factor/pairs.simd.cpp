#include "electrical/factor/pair_kernels.hpp"
#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

constexpr int kAtOnce = kLanes;  // rows of sums that fit in eight registers

template <class Term>
WYEDELTA_INLINE void add_terms(const double* a, const double* b, const double* inverse_pivots,
                               int columns, double* sums, Term term) {
  for (int first = 0; first < 8; first += kAtOnce) {
    Pack rows[kAtOnce];
    WYEDELTA_UNROLL for (int i = 0; i < kAtOnce; ++i) rows[i] = load(sums + 8 * (first + i));
    for (int j = 0; j < columns; ++j) {
      const Pack other = load(b + 8 * j), inverse = splat(inverse_pivots[j]);
      WYEDELTA_UNROLL for (int i = 0; i < kAtOnce; ++i) {
        rows[i] = rows[i] + term(splat(a[8 * j + first + i]), other, inverse);
      }
    }
    WYEDELTA_UNROLL for (int i = 0; i < kAtOnce; ++i) store(sums + 8 * (first + i), rows[i]);
  }
}

void add_products(const double* a, const double* b, const double* inverse_pivots, int columns,
                  double, double* sums) {
  add_terms(a, b, inverse_pivots, columns, sums,
            [](Pack x, Pack y, Pack inverse) { return x * (y * inverse); });
}

void add_squares(const double* a, const double* b, const double* inverse_pivots, int columns,
                 double noise, double* sums) {
  if (noise == 0) {
    add_terms(a, b, inverse_pivots, columns, sums,
              [](Pack x, Pack y, Pack inverse) { return (x - y) * ((x - y) * inverse); });
    return;
  }
  const Pack least = splat(noise * noise);
  add_terms(a, b, inverse_pivots, columns, sums, [&](Pack x, Pack y, Pack inverse) {
    const Pack square = (x - y) * (x - y);
    return if_less(square, least, splat(0), square) * inverse;
  });
}

}  // namespace

extern const PairKernels pair_kernels = {add_products, add_squares};

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
