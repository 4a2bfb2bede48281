#include "electrical/factor/forecast.hpp"

#include <algorithm>
#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

// Lists the component of `start` level by level, and returns the sum of the levels' squared sizes.
double search(const Csr& graph, Vertex start, std::uint8_t mark, std::vector<std::uint8_t>& marks,
              std::vector<Vertex>& found) {
  double squares = 0;
  found.assign(1, start);
  marks[start] = mark;
  for (std::size_t i = 0; i < found.size();) {
    const std::size_t end = found.size();
    squares += double(end - i) * double(end - i);
    for (; i < end; ++i) {
      for (const Vertex w : graph.neighbours(found[i])) {
        if (marks[w] != mark) {
          marks[w] = mark;
          found.push_back(w);
        }
      }
    }
  }
  return squares;
}

}  // namespace

Csr simple_pattern(Vertex n, std::span<const Vertex> tails, std::span<const Vertex> heads) {
  Csr graph{std::vector<std::int64_t>(std::size_t(n) + 1), std::vector<Vertex>(2 * tails.size())};
  auto& [offsets, targets] = graph;
  for (std::size_t i = 0; i < tails.size(); ++i) {
    ++offsets[tails[i]];
    ++offsets[heads[i]];
  }
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  for (std::size_t i = tails.size(); i-- > 0;) {
    targets[--offsets[tails[i]]] = heads[i];
    targets[--offsets[heads[i]]] = tails[i];
  }
  std::int64_t kept = 0;
  for (Vertex v = 0; v < n; ++v) {
    if (v % 4096 == 0) checkpoint("Choosing a method");
    const std::span row(targets.data() + offsets[v], targets.data() + offsets[v + 1]);
    if (!std::ranges::is_sorted(row)) std::ranges::sort(row);
    offsets[v] = kept;
    for (const Vertex w : row) {
      if (w != v && (kept == offsets[v] || targets[kept - 1] != w)) targets[kept++] = w;
    }
  }
  targets.resize(offsets[n] = kept);
  return graph;
}

Forecast forecast_elimination(const Csr& graph) {
  std::vector<Vertex> order(graph.n()), found;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Vertex v) { return graph.neighbours(v).size(); });
  Forecast forecast{elimination_cost(graph, order)};
  std::vector<std::uint8_t> marks(graph.n());
  for (Vertex v = 0; v < graph.n(); ++v) {
    if (marks[v]) continue;
    search(graph, v, 1, marks, found);  // Levels are narrowest from the rim.
    forecast.level_width += search(graph, found.back(), 2, marks, found) / graph.n();
  }
  return forecast;
}

}  // namespace wyedelta
