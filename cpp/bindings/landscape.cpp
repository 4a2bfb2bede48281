// The loops behind landscapes: ordering a raster, currents, and grids as text.
#include <nanobind/stl/string.h>

#include <algorithm>
#include <stdexcept>

#include "bindings/conversions.hpp"
#include "io/grid_text.hpp"
#include "separator/raster_order.hpp"

namespace wyedelta {
namespace {

OutArray<Vertex> order_of_raster(InArray<Vertex> cells, std::int32_t columns, Vertex n,
                                 bool corners) {
  require(columns > 0 && n >= 0 && cells.size() < (1u << 31) &&
              std::ranges::all_of(as_span(cells), [&](Vertex v) { return v < n; }),
          "a cell's vertex is out of range");
  return as_array(without_gil([&] { return raster_order(as_span(cells), columns, n, corners); }));
}

// What flows into and out of each vertex along its edges.
nb::tuple node_currents(InArray<Vertex> tail_array, InArray<Vertex> head_array,
                        InArray<double> conductance_array, InArray<double> potential_array) {
  const auto tails = as_span(tail_array), heads = as_span(head_array);
  const auto conductances = as_span(conductance_array), potentials = as_span(potential_array);
  require(tails.size() == heads.size() && tails.size() == conductances.size(), "unequal columns");
  std::vector<double> entering(potentials.size()), leaving(potentials.size());
  without_gil([&] {
    for (std::size_t e = 0; e < tails.size(); ++e) {
      const std::uint32_t u = tails[e], v = heads[e];
      require(std::max(u, v) < potentials.size(), "an edge has an endpoint out of range");
      const double current = conductances[e] * (potentials[u] - potentials[v]);
      const double forward = std::max(current, 0.0), backward = forward - current;
      leaving[u] += forward;
      entering[v] += forward;
      leaving[v] += backward;
      entering[u] += backward;
    }
  });
  return nb::make_tuple(as_array(std::move(entering)), as_array(std::move(leaving)));
}

nb::bytes grid_text(InArray<double> values, std::size_t columns, int digits,
                    const std::string& missing) {
  require(columns > 0 && digits >= 1 && digits <= 17, "columns or digits out of range");
  const std::string text =
      without_gil([&] { return io::grid_text(as_span(values), columns, digits, missing); });
  return nb::bytes(text.data(), text.size());
}

const Bindings bindings([](nb::module_& m) {
  m.def("raster_order", order_of_raster);
  m.def("node_currents", node_currents);
  m.def("grid_text", grid_text);
});

}  // namespace
}  // namespace wyedelta
