// Only rows with a share are touched, so the time is n times the entries of the sparse factor. A
// pivot is the sum of its row's conductances, and nothing is subtracted.
#include "measures/small_inverse.hpp"

#include "support/pack.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {

void invert_small(SmallTables tables) {
  const auto [n, stride, shares, inverse, later, starts, grounds] = tables;
  starts[0] = 0;
  for (int u = 0; u < n; ++u) {
    double* const row = shares + u * stride;
    int end = starts[u];
    for (int v = u + 1; v < n; ++v) {
      later[end] = v;
      end += row[v] > 0;
    }
    starts[u + 1] = end;
    double pivot = 0;
    for (int i = starts[u]; i < end; ++i) pivot += row[later[i]];
    const double inverse_pivot = pivot > 0 ? 1 / pivot : 0;
    // What whole vectors spill on and below the diagonal is never read.
    for (int i = starts[u]; i < end - 1; ++i) {
      double* const other = shares + later[i] * stride;
      const Pack share = splat(row[later[i]] * inverse_pivot);
      for (int v = later[i + 1] & ~7; v < stride; v += 8) {
        store(other + v, load(other + v) + share * load(row + v));
      }
    }
    row[u] = inverse_pivot;
  }
  // A row of the inverse is the mean of the later rows under its shares.
  for (int u = n; u-- > 0;) {
    const double* const conductances = shares + u * stride;
    double* const row = inverse + u * stride;
    const int first = starts[u], end = starts[u + 1];
    grounds[u] = first == end ? u : grounds[later[first]];
    for (int v = (u + 1) & ~7; v < stride; v += 8) {
      Pack sum = splat(0);
      for (int i = first; i < end; ++i) {
        sum = sum + splat(conductances[later[i]]) * load(inverse + later[i] * stride + v);
      }
      store(row + v, sum * splat(conductances[u]));
    }
    double own = 1;
    for (int i = first; i < end; ++i) own += conductances[later[i]] * row[later[i]];
    row[u] = own * conductances[u];
    for (int v = u + 1; v < n; ++v) inverse[v * stride + u] = row[v];
  }
}

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
