// The kernels of rewiring, and the small cuts that it shares with outage screening.
#include <numeric>

#include "applications/partners.hpp"
#include "applications/small_cuts.hpp"
#include "bindings/factor.hpp"

namespace wyedelta {
namespace {

// The spreads; then the mean of each vertex's potentials to ground, and the potentials of those.
auto spreads(nb::handle solver) {
  Spreads found;
  std::vector<double> means, again;
  with_factor(solver, [&](const FactorView& factor) {
    found = factor.spreads();
    for (const int c : factor.components().vertex_to_component)
      means.push_back(1.0 / factor.components().sizes[c]);
    means = factor.potentials(means);
    again = factor.potentials(means);
  });
  return as_arrays(found.resistances, found.squares, means, again);
}

auto partners(nb::handle solver, InArray<Vertex> sources, InArray<double> inverse,
              InArray<double> square, double resistance) {
  Partners best;
  with_factor(solver, [&](const FactorView& factor) {
    const Vertex n = factor.graph().n();
    best =
        best_partners(factor, below(sources, n), sized(inverse, n), sized(square, n), resistance);
  });
  return as_arrays(best.vertices, best.gains);
}

auto cuts(Vertex n, InArray<Vertex> tails, InArray<Vertex> heads) {
  std::vector<EdgeId> ids(tails.size());
  std::iota(ids.begin(), ids.end(), 0);
  SmallCuts found = without_gil([&] {
    return small_cuts(
        DynamicGraph(n, false, as_span(tails), as_span(heads), std::vector(ids.size(), 1.0), ids));
  });
  return as_arrays(found.vertex_to_component, found.edge_to_class);
}

const Bindings bindings([](nb::module_& m) {
  m.def("spreads", spreads);
  m.def("best_partners", partners);
  m.def("small_cuts", cuts);
});

}  // namespace
}  // namespace wyedelta
