#include "measures/small_graph.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "measures/small_inverse.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr std::size_t kGraphsPerTask = 64;
constexpr int kMostColumnsTold = 31;  // Vertices with more are ranked alike.

}  // namespace

bool SmallGraph::read(Vertex n, const EdgeColumns& columns) {
  n_ = n;
  stride_ = (n + 7) / 8 * 8;
  ranks_.assign(n, 0);
  for (Slot i = 0; i < columns.m(); ++i) {
    ++ranks_[columns.tails[i]];
    ++ranks_[columns.heads[i]];
  }
  std::array<Vertex, kMostColumnsTold + 2> next{};
  for (Vertex& degree : ranks_) {
    degree = std::min(degree, kMostColumnsTold);
    ++next[degree + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (Vertex& degree : ranks_) degree = next[degree]++;

  arcs_.clear();
  counts_.assign(n * n, 0);
  for (Slot i = 0; i < columns.m(); ++i) {
    const Vertex u = rank(columns.tails[i]), v = rank(columns.heads[i]);
    if (u == v) continue;
    arcs_.emplace_back(u, v);
    ++counts_[u * n + v];
  }
  std::size_t two_way = 0, matched = 0;
  for (const auto& [u, v] : arcs_) {
    two_way += counts_[v * n + u] > 0;
    matched += counts_[v * n + u] == counts_[u * n + v];
  }
  mirrored_ = matched > 0 && matched == arcs_.size();
  return mirrored_ || two_way == 0;
}

void SmallGraph::invert() {
  shares_.assign(n_ * stride_, 0);
  for (const auto& [u, v] : arcs_) {
    shares_[std::min(u, v) * stride_ + std::max(u, v)] += mirrored_ ? 0.5 : 1;
  }
  inverse_.assign(n_ * stride_, 0);
  later_.resize(n_ * n_ / 2 + 1);
  starts_.resize(n_ + 1);
  grounds_.resize(n_);
  const SmallTables tables{
      n_, stride_, shares_.data(), inverse_.data(), later_.data(), starts_.data(), grounds_.data()};
  WYEDELTA_WIDEST(invert_small)(tables);
}

void SmallGraph::insert(Vertex u, Vertex v) {
  ++counts_[u * n_ + v];
  arcs_.emplace_back(u, v);
  if (mirrored_) arcs_.emplace_back(v, u);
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
