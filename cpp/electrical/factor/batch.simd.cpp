// Panels hold conductances c_ik, and a pivot d_k is the sum of its column. Eliminating k adds
// c_ik c_jk / d_k between i and j. Nothing is subtracted, so a pivot is 0 exactly where no path
// leads on, and each lane may have its own components.
#include "electrical/factor/batch_kernel.hpp"
#include "support/pack.hpp"
#include "support/tasks.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

constexpr int kTile = 3;    // nine sums and their six factors fit in sixteen registers
constexpr int kDepth = 32;  // columns of a panel that one sweep over the update applies
constexpr int kBytesAhead = 1 << 17;
constexpr std::int64_t kWorkPerCheckpoint = 4'000'000;

WYEDELTA_INLINE int smaller(int a, int b) { return a < b ? a : b; }
WYEDELTA_INLINE std::int64_t triangle(std::int64_t rows) { return rows * (rows - 1) / 2; }
WYEDELTA_INLINE Vector inverse_or_zero(Vector d) { return d > 0 ? 1 / d : Vector{}; }

WYEDELTA_INLINE Vector read_lanes(const double* from, int count) {
  if (count == kLanes) return *reinterpret_cast<const Vector*>(from);
  Vector value{};
  for (int i = 0; i < count; ++i) value[i] = from[i];
  return value;
}

class Front {
 public:
  Front(const BatchWork& work, const BatchFront& front, const char*& ahead)
      : work_(work),
        front_(front),
        columns_(front.columns),
        rows_(front.rows),
        space_(reinterpret_cast<Vector*>(work.workspace)),
        panel_(space_ + front.panel),
        below_(panel_ + triangle(columns_)),
        update_(space_ + front.update),
        inverse_(space_ + 2 * std::int64_t(work.positions) + front.first),
        boundary_(work.boundary_to_position + front.boundary),
        ahead_(ahead) {}

  // Also carries the currents, which start the workspace, on to the boundary.
  void eliminate() {
    if (!(work_.is_live[&front_ - work_.fronts] = has_edges())) return;
    const char* const end = reinterpret_cast<const char*>(row(rows_));
    ahead_ = ahead_ < end ? end : ahead_;
    ahead_end_ = end + kBytesAhead;
    assemble_panel();
    int j = 0;
    for (; j + kTile <= columns_; j += kTile) factor_columns<kTile>(j);
    if (columns_ - j == 2) factor_columns<2>(j);
    if (columns_ - j == 1) factor_columns<1>(j);
    forward();
    sweep_update<true>(0);
    for (int k = kDepth; k < columns_; k += kDepth) sweep_update<false>(k);
    add_children_to_update();
  }

  // Beside each potential goes that of a ground at 1 volt: 1 with a path to it, and otherwise 0.
  void backward() const {
    Vector *const x = space_, *const reach = space_ + work_.positions;
    Vector *const own = x + front_.first, *const own_reach = reach + front_.first;
    for (int k = 0; k < columns_; ++k) own_reach[k] = Vector{};
    if (!work_.is_live[&front_ - work_.fronts]) {
      for (int k = 0; k < columns_; ++k) own[k] = Vector{};
      return;
    }
    int i = rows_ - 1;
    for (; i > columns_; i -= 2) {
      const int p = boundary_[i - columns_], q = boundary_[i - 1 - columns_];
      const Vector *const c = row(i), *const e = c - columns_;
      const Vector xp = x[p], xq = x[q], rp = reach[p], rq = reach[q];
      for (int k = columns_ - 1; k >= 0; --k) {
        __builtin_prefetch(e + k - 4096 / sizeof(Vector));
        __builtin_prefetch(c + k - 4096 / sizeof(Vector));
        own[k] += c[k] * xp + e[k] * xq;
        own_reach[k] += c[k] * rp + e[k] * rq;
      }
    }
    for (; i >= 0; --i) {
      const int p = i < columns_ ? front_.first + i : boundary_[0];
      if (i < columns_) {
        x[p] *= inverse_[i];
        reach[p] *= inverse_[i];
      }
      const Vector *const c = row(i), xp = x[p], rp = reach[p];
      for (int k = i - 1; k >= 0; --k) {
        __builtin_prefetch(c + k - 4096 / sizeof(Vector));
        own[k] += c[k] * xp;
        own_reach[k] += c[k] * rp;
      }
    }
  }

 private:
  WYEDELTA_INLINE Vector* row(int i) const {
    return i < columns_ ? panel_ + triangle(i) : below_ + std::int64_t(i - columns_) * columns_;
  }

  // Whether anything conducts in its subtree, in any lane. If not, there is nothing to compute.
  bool has_edges() const {
    for (int c = front_.first_child; c >= 0; c = work_.fronts[c].next_sibling) {
      if (work_.is_live[c]) return true;
    }
    for (std::int64_t e = front_.first_edge; e < front_.last_edge; ++e) {
      const double* const values = work_.conductances + work_.edges[e].edge * work_.stride;
      for (int i = 0; i < work_.count; ++i) {
        if (values[i] > 0) return true;
      }
    }
    return false;
  }

  // Calls add(update, size, parent_rows, split), where `split` of the rows are columns here.
  template <class Add>
  WYEDELTA_INLINE void for_children(Add add) const {
    for (int c = front_.first_child; c >= 0; c = work_.fronts[c].next_sibling) {
      if (!work_.is_live[c]) continue;
      const BatchFront& child = work_.fronts[c];
      const std::int32_t* const rows = work_.boundary_to_parent_row + child.boundary;
      const int size = child.rows - child.columns;
      int split = 0;
      while (split < size && rows[split] < columns_) ++split;
      add(space_ + child.update, size, rows, split);
    }
  }

  void assemble_panel() const {
    __builtin_memset(panel_, 0, (row(rows_) - panel_) * sizeof(Vector));
    for (std::int64_t e = front_.first_edge; e < front_.last_edge; ++e) {
      const BatchEdge edge = work_.edges[e];
      panel_[edge.entry] += read_lanes(work_.conductances + edge.edge * work_.stride, work_.count);
    }
    for_children([&](const Vector* from, int size, const std::int32_t* rows, int split) {
      for (int i = 1; i < size; from += i++) {
        Vector* const to = row(rows[i]);
#pragma GCC unroll 2
        for (std::int64_t j = 0, end = smaller(i, split); j < end; ++j) to[rows[j]] += from[j];
      }
    });
  }

  void add_children_to_update() const {
    for_children([&](const Vector* from, int size, const std::int32_t* rows, int split) {
      from += triangle(split + 1);
      for (int i = split + 1; i < size; from += i++) {
        Vector* const to = update_ + triangle(rows[i] - columns_) - columns_;
#pragma GCC unroll 2
        for (std::int64_t j = split; j < i; ++j) to[rows[j]] += from[j];
      }
    });
  }

  // shares[k * N + a] = c_(i+a),k / d_k, for `depth` columns from `first`.
  template <int N>
  WYEDELTA_INLINE void gather_shares(int i, int first, int depth, Vector* shares) const {
    WYEDELTA_UNROLL for (int a = 0; a < N; ++a) {
      const Vector* const c = row(i + a) + first;
      for (int k = 0; k < depth; ++k) shares[k * N + a] = c[k] * inverse_[first + k];
    }
  }

  // sums[b][a] += Σ_k shares_ak rows_bk
  template <int N, int M>
  WYEDELTA_INLINE static void multiply(const Vector* shares, const Vector* const (&rows)[M],
                                       int depth, Vector (&sums)[M][N]) {
#pragma GCC unroll 2
    for (std::int64_t k = 0; k < depth; ++k, shares += N) {
      WYEDELTA_UNROLL for (int b = 0; b < M; ++b) {
        const Vector c = rows[b][k];
        WYEDELTA_UNROLL for (int a = 0; a < N; ++a) sums[b][a] += shares[a] * c;
      }
    }
  }

  // Brings N columns from j, in M rows from i, up to date with the earlier columns.
  template <int N, int M>
  WYEDELTA_INLINE void update_rows(int j, int i, const Vector* shares, Vector* totals) const {
    const Vector* rows[M];
    Vector sums[M][N];
    WYEDELTA_UNROLL for (int b = 0; b < M; ++b) {
      rows[b] = row(i + b);
      WYEDELTA_UNROLL for (int a = 0; a < N; ++a) sums[b][a] = rows[b][j + a];
    }
    multiply(shares, rows, j, sums);
    WYEDELTA_UNROLL for (int a = 0; a < N; ++a) {
      Vector total{};
      WYEDELTA_UNROLL for (int b = 0; b < M; ++b) {
        const_cast<Vector*>(rows[b])[j + a] = sums[b][a];
        total += sums[b][a];
      }
      totals[a] += total;
    }
  }

  // The fill among N rows from i themselves: add(a, b, fill) for b < a.
  template <int N, class Add>
  WYEDELTA_INLINE void fill_within(int i, int first, int depth, const Vector* shares,
                                   Add add) const {
    if constexpr (N > 1) {
      const Vector* rows[N - 1];
      Vector sums[N - 1][N] = {};
      WYEDELTA_UNROLL for (int b = 0; b < N - 1; ++b) rows[b] = row(i + b) + first;
      multiply(shares, rows, depth, sums);
      WYEDELTA_UNROLL for (int a = 1; a < N; ++a) {
        WYEDELTA_UNROLL for (int b = 0; b < a; ++b) add(a, b, sums[b][a]);
      }
    }
  }

  template <int N>
  void factor_columns(int j) const {
    alignas(64) Vector shares[kWidestBatchFront * N];
    Vector totals[N] = {}, passed[N][N];
    gather_shares<N>(j, 0, j, shares);
    fill_within<N>(j, 0, j, shares, [&](int a, int b, Vector fill) { row(j + a)[j + b] += fill; });
    int i = j + N;
    for (; i + kTile <= rows_; i += kTile) update_rows<N, kTile>(j, i, shares, totals);
    for (; i < rows_; ++i) update_rows<N, 1>(j, i, shares, totals);
    // The totals of the rows below change as one row would, so all N pivots need no further pass.
    WYEDELTA_UNROLL for (int b = 0; b < N; ++b) {
      Vector pivot = totals[b];
      WYEDELTA_UNROLL for (int a = b + 1; a < N; ++a) pivot += row(j + a)[j + b];
      inverse_[j + b] = inverse_or_zero(pivot);
      WYEDELTA_UNROLL for (int a = b + 1; a < N; ++a) {
        passed[b][a] = row(j + a)[j + b] * inverse_[j + b];
        totals[a] += totals[b] * passed[b][a];
        for (int r = a + 1; r < N; ++r) row(j + r)[j + a] += row(j + r)[j + b] * passed[b][a];
      }
    }
    for (i = j + N; N > 1 && i < rows_; ++i) {
      Vector* const c = row(i) + j;
      WYEDELTA_UNROLL for (int a = 1; a < N; ++a) {
        WYEDELTA_UNROLL for (int b = 0; b < a; ++b) c[a] += c[b] * passed[b][a];
      }
    }
  }

  void forward() const {
    alignas(64) Vector shares[kWidestBatchFront];
    for (int i = 0; i < rows_; ++i) {
      const Vector* const c = row(i);
      const int depth = smaller(i, columns_);
      Vector& current = space_[i < columns_ ? front_.first + i : boundary_[i - columns_]];
      Vector even = current, odd{};
      for (int k = 1; k < depth; k += 2) {
        even += c[k - 1] * shares[k - 1];
        odd += c[k] * shares[k];
      }
      if (depth % 2) odd += c[depth - 1] * shares[depth - 1];
      current = even + odd;
      if (i < columns_) shares[i] = current * inverse_[i];
    }
  }

  // N rows of the update from row i, which is a multiple of kTile.
  template <int N, bool kFresh>
  WYEDELTA_INLINE void update_strip(int i, int first, int depth) const {
    alignas(64) Vector shares[kDepth * N];
    Vector* to[N];
    gather_shares<N>(columns_ + i, first, depth, shares);
    WYEDELTA_UNROLL for (int a = 0; a < N; ++a) to[a] = update_ + triangle(i + a);
    const Vector* from = below_ + first;
    for (int j = 0; j < i; j += kTile, from += kTile * columns_) {
      const Vector* const rows[kTile] = {from, from + columns_, from + 2 * columns_};
      Vector sums[kTile][N] = {};
      // Arithmetic hides the wait for the update's own lines, and for those of the next panels.
      WYEDELTA_UNROLL for (int a = 0; a < N; ++a) {
        __builtin_prefetch(to[a] + j + kTile, 1);
        __builtin_prefetch(to[a] + j + kTile + 2, 1);
      }
      if (ahead_ < ahead_end_) {
        WYEDELTA_UNROLL for (int i = 0; i < 4; ++i, ahead_ += 64) __builtin_prefetch(ahead_, 1, 2);
      }
      multiply(shares, rows, depth, sums);
      WYEDELTA_UNROLL for (int a = 0; a < N; ++a) {
        WYEDELTA_UNROLL for (int b = 0; b < kTile; ++b) {
          to[a][j + b] = kFresh ? sums[b][a] : to[a][j + b] + sums[b][a];
        }
      }
    }
    fill_within<N>(columns_ + i, first, depth, shares, [&](int a, int b, Vector fill) {
      to[a][i + b] = kFresh ? fill : to[a][i + b] + fill;
    });
  }

  template <bool kFresh>
  void sweep_update(int first) const {
    const int size = rows_ - columns_, depth = smaller(kDepth, columns_ - first);
    int i = 0;
    for (; i + kTile <= size; i += kTile) update_strip<kTile, kFresh>(i, first, depth);
    if (size - i == 2) update_strip<2, kFresh>(i, first, depth);
    if (size - i == 1) update_strip<1, kFresh>(i, first, depth);
  }

  const BatchWork& work_;
  const BatchFront& front_;
  const int columns_, rows_;
  Vector *const space_, *const panel_, *const below_, *const update_, *const inverse_;
  const std::int32_t* const boundary_;
  const char *&ahead_, *ahead_end_ = nullptr;  // what has been prefetched, and may be
};

}  // namespace

void solve_batch(const BatchWork& work) {
  Vector *const x = reinterpret_cast<Vector*>(work.workspace), *const reach = x + work.positions;
  for (std::int64_t v = 0; v < work.vertices; ++v) {
    x[work.vertex_to_position[v]] = read_lanes(work.currents + v * work.stride, work.count);
  }
  std::int64_t done = 0;
  const char* ahead = reinterpret_cast<const char*>(x);
  for (int f = 0; f < work.front_count; ++f) {
    Front(work, work.fronts[f], ahead).eliminate();
    done += triangle(work.fronts[f].rows) * work.fronts[f].columns;
    if (done < kWorkPerCheckpoint) continue;
    done = 0;
    checkpoint();
  }
  x[work.positions - 1] = Vector{};
  reach[work.positions - 1] = Vector{} + 1;
  for (int f = work.front_count - 1; f >= 0; --f) Front(work, work.fronts[f], ahead).backward();
  for (std::int64_t v = 0; v < work.vertices; ++v) {
    const int p = work.vertex_to_position[v];
    const Vector potential = reach[p] > 0.5 ? x[p] : Vector{} + __builtin_nan("");
    double* const to = work.potentials + v * work.stride;
    for (int i = 0; i < work.count; ++i) to[i] = potential[i];
  }
}

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
