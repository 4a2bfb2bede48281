// Between arrays and the core's own types, with the checks that keep native code in bounds.
#pragma once

#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <stdexcept>

#include "bindings/bindings.hpp"
#include "graph/edges.hpp"

namespace wyedelta {

// Python words the errors that users see. This guards the private module alone.
inline void require(bool holds,
                    const char* rule = "an index or an array's length is out of range") {
  if (!holds) throw std::invalid_argument(rule);
}

// Runs possibly long work inside Engine::use, without the GIL.
template <class Work>
auto released(Engine& engine, Work&& work) {
  return without_gil([&] { return engine.use(work); });
}

// The indices, each of which must lie in [0, end).
inline std::span<const std::int32_t> below(const InArray<std::int32_t>& indices, std::int32_t end) {
  require(end >= 0);
  for (const std::int32_t index : as_span(indices)) require(index >= 0 && index < end);
  return as_span(indices);
}

template <class T>
std::vector<T> copied(const InArray<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// Records of two vertices below n, and one number from each further column.
template <class Row = WeightedEdge, class... Reals>
std::vector<Row> edge_rows(Vertex n, const InArray<Vertex>& tails, const InArray<Vertex>& heads,
                           const Reals&... reals) {
  require(heads.size() == tails.size() && ((reals.size() == tails.size()) && ...),
          "the columns of the edges differ in length");
  const auto u = below(tails, n), v = below(heads, n);
  std::vector<Row> rows(u.size());
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = {u[i], v[i], reals(i)...};
  return rows;
}

// Hands the vectors to NumPy, which empties them.
template <class... T>
auto as_arrays(std::vector<T>&... vectors) {
  return std::tuple(as_array(std::move(vectors))...);
}

template <class Row, class Owner, class T>
OutArray<T> column(const std::vector<Row>& rows, T Owner::* field) {
  std::vector<T> values(rows.size());
  std::ranges::transform(rows, values.begin(), field);
  return as_array(std::move(values));
}

// Tails, heads and weights.
template <class Row>
auto edge_columns(const std::vector<Row>& rows) {
  return std::tuple(column(rows, &Row::u), column(rows, &Row::v), column(rows, &Row::weight));
}

}  // namespace wyedelta
