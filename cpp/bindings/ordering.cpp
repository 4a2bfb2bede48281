// Elimination orders and their costs.
#include <nanobind/stl/pair.h>

#include <algorithm>
#include <stdexcept>

#include "bindings/conversions.hpp"
#include "separator/dissection.hpp"
#include "separator/elimination_cost.hpp"

namespace wyedelta {
namespace {

Csr checked_pattern(const InArray<std::int64_t>& offset_array,
                    const InArray<Vertex>& target_array) {
  const auto offsets = as_span(offset_array);
  const auto targets = as_span(target_array);
  require(!offsets.empty() && offsets.front() == 0 && offsets.back() == std::ssize(targets) &&
              std::ranges::is_sorted(offsets),
          "offsets must rise from 0 to the number of targets");
  Csr graph{{offsets.begin(), offsets.end()}, {targets.begin(), targets.end()}};
  // Visiting the rows in order meets the entries of each sorted row of a symmetric pattern in
  // order.
  std::vector<std::int64_t> mirror = graph.offsets;
  for (Vertex v = 0; v < graph.n(); ++v) {
    Vertex previous = -1;
    for (const Vertex w : graph.neighbours(v)) {
      require(w > previous && w < graph.n() && w != v,
              "each row must list other vertices, in increasing order");
      require(mirror[w] < offsets[w + 1] && targets[mirror[w]++] == v,
              "each edge must be listed from both ends, in sorted rows");
      previous = w;
    }
  }
  return graph;
}

EliminationTree checked_tree(InArray<std::int64_t> offsets, InArray<Vertex> targets,
                             InArray<Vertex> order) {
  const Csr graph = checked_pattern(offsets, targets);
  std::vector<bool> seen(graph.n());
  require(order.size() == seen.size(), "the order must hold each vertex once");
  for (const Vertex v : as_span(order)) {
    require(v >= 0 && v < graph.n() && !seen[v], "the order must hold each vertex once");
    seen[v] = true;
  }
  return without_gil([&] { return elimination_tree(graph, as_span(order)); });
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<EliminationCost>(m, "EliminationCost")
      .def_ro("entries", &EliminationCost::entries)
      .def_ro("flops", &EliminationCost::flops)
      .def_ro("mean_path_entries", &EliminationCost::mean_path_entries)
      .def_ro("height", &EliminationCost::height);

  m.def("nested_dissection", [](InArray<std::int64_t> offsets, InArray<Vertex> targets) {
    const Csr graph = checked_pattern(offsets, targets);
    return as_array(without_gil([&] { return nested_dissection(graph); }));
  });
  m.def("elimination_tree", [](InArray<std::int64_t> offsets, InArray<Vertex> targets,
                               InArray<Vertex> order) {
    EliminationTree tree = checked_tree(offsets, targets, order);
    return std::pair(as_array(std::move(tree.parent)), as_array(std::move(tree.column_count)));
  });
  m.def("elimination_cost",
        [](InArray<std::int64_t> offsets, InArray<Vertex> targets, InArray<Vertex> order) {
          return elimination_cost(checked_tree(offsets, targets, order));
        });
});

}  // namespace
}  // namespace wyedelta
