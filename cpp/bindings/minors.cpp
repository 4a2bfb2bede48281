// The kernels of the static reductions. Each takes a graph as a vertex count and edge arrays.
#include <nanobind/stl/optional.h>

#include <algorithm>
#include <stdexcept>

#include "bindings/conversions.hpp"
#include "minors/greedy_spanner.hpp"
#include "minors/minimal_preserver.hpp"
#include "minors/path_cover.hpp"
#include "minors/planarity.hpp"

namespace wyedelta::minors {
namespace {

using Vertices = InArray<Vertex>;
using Offsets = InArray<std::int64_t>;

EdgeList edge_list(Vertex n, const Vertices& tails, const Vertices& heads,
                   std::span<const double> lengths = {}) {
  const auto fits = [](double length) { return length >= 0 && length <= 1e295; };
  if (tails.size() != heads.size() || tails.size() >> 30 ||
      (!lengths.empty() && lengths.size() != tails.size()) || !std::ranges::all_of(lengths, fits)) {
    throw std::invalid_argument("the edge arrays differ in size, or a length is out of range");
  }
  return {{below(tails, n), below(heads, n), lengths}, n};
}

Pairs pair_list(Vertex n, const Vertices& sources, const Vertices& targets, const Offsets& starts,
                const Offsets& stops) {
  bool fits = starts.size() == sources.size() && stops.size() == sources.size();
  for (std::size_t i = 0; fits && i < sources.size(); ++i) {
    fits = 0 <= starts(i) && starts(i) <= stops(i) && stops(i) <= std::int64_t(targets.size());
  }
  if (!fits) throw std::invalid_argument("a range of targets is out of bounds");
  return {below(sources, n), below(targets, n), as_span(starts), as_span(stops)};
}

const Bindings bindings([](nb::module_& m) {
  m.def("distance_table", [](Vertex n, Vertices tails, Vertices heads, InArray<double> lengths,
                             bool directed, Vertices sources, Vertices targets) {
    const EdgeList edges = edge_list(n, tails, heads, as_span(lengths));
    const auto from = below(sources, n), to = below(targets, n);
    return as_array(without_gil([&] { return distance_table(edges, directed, from, to); }));
  });
  m.def("unite_paths",
        [](Vertex n, Vertices tails, Vertices heads, InArray<double> lengths, bool directed,
           Vertices sources, Vertices targets, Offsets starts, Offsets stops) {
          const EdgeList edges = edge_list(n, tails, heads, as_span(lengths));
          const Pairs pairs = pair_list(n, sources, targets, starts, stops);
          return as_array(without_gil([&] { return unite_paths(edges, directed, pairs); }));
        });
  m.def("minimal_preserver", [](Vertex n, Vertices tails, Vertices heads, Vertices sources,
                                Vertices targets, Offsets starts, Offsets stops) {
    const EdgeList arcs = edge_list(n, tails, heads);
    const Pairs pairs = pair_list(n, sources, targets, starts, stops);
    return as_array(without_gil([&] { return minimal_preserver(arcs, pairs); }));
  });
  m.def("greedy_spanner",
        [](Vertex k, InArray<double> table, InArray<double> limits, bool directed) {
          if (k < 0 || table.size() != std::size_t(k) * k || limits.size() != table.size() ||
              !std::ranges::all_of(as_span(table), [](double distance) { return distance >= 0; })) {
            throw std::invalid_argument("the tables must hold k rows of k distances");
          }
          return as_array(without_gil(
              [&] { return greedy_spanner(k, as_span(table), as_span(limits), directed); }));
        });
  m.def("planar_rotation",
        [](Vertex n, Vertices tails, Vertices heads) -> std::optional<OutArray<std::int32_t>> {
          const EdgeList edges = edge_list(n, tails, heads);
          auto rotation = without_gil([&] { return planar_rotation(edges); });
          if (!rotation) return std::nullopt;
          return as_array(std::move(*rotation));
        });
});

}  // namespace
}  // namespace wyedelta::minors
