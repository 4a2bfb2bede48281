#include "measures/small_graph.hpp"

#include <algorithm>
#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr std::size_t kGraphsPerTask = 64;

void add_multiple(double* __restrict to, const double* __restrict from, double factor, int count) {
  for (int i = 0; i < count; ++i) to[i] += factor * from[i];
}

}  // namespace

bool SmallGraph::read(Vertex n, const EdgeColumns& columns) {
  constexpr std::int64_t kStep = GraphBatch::kMostVertices;
  n_ = n;
  keys_.resize(n);
  std::iota(keys_.begin(), keys_.end(), 0);
  for (Slot i = 0; i < columns.m(); ++i) {
    keys_[columns.tails[i]] += kStep;
    keys_[columns.heads[i]] += kStep;
  }
  std::ranges::sort(keys_);
  ranks_.resize(n);
  for (Vertex i = 0; i < n; ++i) ranks_[keys_[i] % kStep] = i;

  counts_.assign(n * n, 0);
  for (Slot i = 0; i < columns.m(); ++i) {
    ++counts_[rank(columns.tails[i]) * n + rank(columns.heads[i])];
  }
  std::int64_t proper = 0, two_way = 0, matched = 0;
  for (Slot i = 0; i < columns.m(); ++i) {
    const Vertex u = rank(columns.tails[i]), v = rank(columns.heads[i]);
    if (u == v) continue;
    ++proper;
    two_way += counts_[v * n + u] > 0;
    matched += counts_[v * n + u] == counts_[u * n + v];
  }
  mirrored_ = proper > 0 && matched == proper;
  return mirrored_ || two_way == 0;
}

// Only rows with a share are touched, so the time is n times the entries of the sparse factor.
void SmallGraph::invert() {
  const Vertex n = n_;
  shares_.resize(n * n);
  for (Vertex u = 0; u < n; ++u) {
    for (Vertex v = u + 1; v < n; ++v) {
      shares_[u * n + v] = counts_[u * n + v] + (mirrored_ ? 0 : counts_[v * n + u]);
    }
  }
  later_.resize(n * n / 2 + 1);
  later_starts_.assign(n + 1, 0);
  for (Vertex u = 0; u < n; ++u) {
    double* const row = &shares_[u * n];
    double pivot = 0;
    int end = later_starts_[u];
    for (Vertex v = u + 1; v < n; ++v) {
      later_[end] = v;
      end += row[v] > 0;
    }
    later_starts_[u + 1] = end;
    for (int i = later_starts_[u]; i < end; ++i) pivot += row[later_[i]];
    row[u] = pivot > 0 ? 1 / pivot : 0;
    for (int i = later_starts_[u]; i < end; ++i) {
      const Vertex v = later_[i];
      row[v] *= row[u];
      add_multiple(&shares_[v * n] + v + 1, row + v + 1, row[v], n - v - 1);
    }
  }
  inverse_.assign(n * n, 0);
  grounds_.resize(n);
  for (Vertex u = n; u-- > 0;) {
    const auto later = std::span(later_).first(later_starts_[u + 1]).subspan(later_starts_[u]);
    const double* const shares = &shares_[u * n];
    double* const row = &inverse_[u * n];
    grounds_[u] = later.empty() ? u : grounds_[later[0]];
    for (const Vertex v : later) {
      add_multiple(row + u + 1, &inverse_[v * n] + u + 1, shares[v], n - u - 1);
    }
    row[u] = shares[u];
    for (const Vertex v : later) row[u] += shares[v] * row[v];
    for (Vertex v = u + 1; v < n; ++v) inverse_[v * n + u] = row[v];
  }
}

void for_small_graphs(GraphBatch& batch,
                      const std::function<void(std::size_t, SmallGraph&)>& visit) {
  const std::int64_t tasks = (batch.count() + kGraphsPerTask - 1) / kGraphsPerTask;
  const int workers = int(std::clamp<std::int64_t>(tasks / 4, 1, thread_limit()));
  std::vector<SmallGraph> tables(workers);
  parallel_for(tasks, workers, [&](std::int64_t task, int worker) {
    const std::size_t first = task * kGraphsPerTask;
    for (std::size_t i = first; i < std::min(first + kGraphsPerTask, batch.count()); ++i) {
      if (batch.sizes[i] == kNone) continue;
      checkpoint("Graphs", double(i) / batch.count());
      if (tables[worker].read(batch.sizes[i], batch.columns(i))) {
        tables[worker].invert();
        visit(i, tables[worker]);
      } else {
        batch.sizes[i] = kNone;
      }
    }
  });
}

}  // namespace wyedelta
