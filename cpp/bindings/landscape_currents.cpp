// Conductances and currents of several circuits at once, such as moving windows.
#include "applications/cell_currents.hpp"
#include "bindings/conversions.hpp"

namespace wyedelta {
namespace {

template <class T>
using Matrix = nb::ndarray<nb::numpy, T, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

Windows windows_within(std::int64_t cells, const InArray<std::int64_t>& origins,
                       const InArray<std::int64_t>& offsets) {
  require(origins.size() > 0 && offsets.size() > 0);
  const auto [first, last] = std::ranges::minmax(as_span(origins));
  const auto [least, most] = std::ranges::minmax(as_span(offsets));
  require(first >= 0 && least >= 0 && last < cells && most < cells - last);
  return {as_span(origins), as_span(offsets)};
}

EdgeColumns edges_within(std::size_t n, const InArray<Vertex>& tails,
                         const InArray<Vertex>& heads) {
  require(tails.size() == heads.size());
  const EdgeColumns edges{as_span(tails), as_span(heads)};
  require(n < (1u << 31) && lie_below(edges, std::uint32_t(n)));
  return edges;
}

void conductances_of_windows(Matrix<const double> cells, InArray<std::int64_t> origins,
                             InArray<std::int64_t> offsets, InArray<Vertex> tails,
                             InArray<Vertex> heads, InArray<double> weights,
                             Matrix<double> result) {
  require(weights.size() == tails.size() && result.shape(0) == tails.size() &&
          result.shape(1) == origins.size());
  without_gil([&] {
    EdgeColumns edges = edges_within(offsets.size(), tails, heads);
    edges.weights = as_span(weights);
    window_conductances(cells.data(), windows_within(cells.size(), origins, offsets), edges,
                        result.data());
  });
}

// The conductances have one column for all circuits, or one for each.
void half_currents(InArray<Vertex> tails, InArray<Vertex> heads, Matrix<const double> conductances,
                   Matrix<const double> potentials, Matrix<double> result) {
  const std::size_t n = potentials.shape(0), circuits = potentials.shape(1);
  const bool shared = conductances.shape(1) == 1;
  require(conductances.shape(0) == tails.size() && (shared || conductances.shape(1) == circuits) &&
          result.shape(0) == n && result.shape(1) == circuits);
  without_gil([&] {
    EdgeColumns edges = edges_within(n, tails, heads);
    if (shared) edges.weights = {conductances.data(), tails.size()};
    add_half_currents(edges, shared ? nullptr : conductances.data(), potentials.data(), circuits,
                      result.data());
  });
}

void windows_onto_cells(Matrix<const double> values, InArray<double> factors,
                        InArray<std::int64_t> origins, InArray<std::int64_t> offsets,
                        Matrix<double> cells) {
  require(values.shape(0) == offsets.size() && factors.size() == offsets.size() &&
          values.shape(1) == origins.size());
  without_gil([&] {
    add_windows(values.data(), factors.data(), windows_within(cells.size(), origins, offsets),
                cells.data());
  });
}

const Bindings bindings([](nb::module_& m) {
  m.def("window_conductances", conductances_of_windows, "cells"_a, "origins"_a, "offsets"_a,
        "tails"_a, "heads"_a, "weights"_a, "result"_a.noconvert());
  m.def("add_half_currents", half_currents, "tails"_a, "heads"_a, "conductances"_a, "potentials"_a,
        "result"_a.noconvert());
  m.def("add_windows", windows_onto_cells, "values"_a, "factors"_a, "origins"_a, "offsets"_a,
        "cells"_a.noconvert());
});

}  // namespace
}  // namespace wyedelta
