// Many weightings of one graph.
#include "electrical/factor/batch_solver.hpp"

#include "bindings/conversions.hpp"

namespace wyedelta {
namespace {

template <class T>
using Columns = nb::ndarray<nb::numpy, T, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

void construct(BatchSolver* self, Vertex n, InArray<Vertex> tails, InArray<Vertex> heads,
               InArray<Vertex> order) {
  require(tails.size() == heads.size());
  const EdgeColumns edges{below(tails, n), below(heads, n)};
  std::vector<bool> seen(n);
  for (const Vertex v : below(order, n)) {
    require(!seen[v]);
    seen[v] = true;
  }
  without_gil([&] { new (self) BatchSolver(n, edges, as_span(order)); });
}

void solve(BatchSolver& self, Columns<const double> conductances, Columns<const double> currents,
           Columns<double> potentials, int lanes, int threads) {
  const std::size_t count = conductances.shape(1), n = self.n();
  require(conductances.shape(0) == std::size_t(self.m()) && currents.shape(0) == n &&
          potentials.shape(0) == n && currents.shape(1) == count && potentials.shape(1) == count);
  require(lanes == 2 || lanes == BatchSolver::most_lanes());
  without_gil([&] {
    self.solve(conductances.data(), currents.data(), potentials.data(), count, lanes, threads);
  });
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<BatchSolver>(m, "BatchSolver")
      .def("__init__", construct)
      .def_static("lanes", &BatchSolver::most_lanes)
      .def_prop_ro("bytes_per_lane", &BatchSolver::bytes_per_lane)
      .def("solve", solve, "conductances"_a, "currents"_a, "potentials"_a.noconvert(), "lanes"_a,
           "threads"_a);
});

}  // namespace
}  // namespace wyedelta
