// The kernels of the measures.
#include "bindings/factor.hpp"
#include "bindings/graph_batch.hpp"
#include "electrical/factor/forecast.hpp"
#include "electrical/factor/selected_inverse.hpp"
#include "measures/condensation.hpp"
#include "measures/loads.hpp"
#include "measures/minimum_degree.hpp"
#include "support/disjoint_sets.hpp"

namespace wyedelta {
namespace {

template <class T>
using Rows = nb::ndarray<nb::numpy, T, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

EdgeColumns checked_edges(Vertex n, const InArray<Vertex>& tails, const InArray<Vertex>& heads,
                          const InArray<double>& conductances) {
  require(heads.size() == tails.size());
  return {below(tails, n), below(heads, n), sized(conductances, tails.size())};
}

auto components(Vertex n, InArray<Vertex> tails, InArray<Vertex> heads,
                InArray<double> conductances) {
  const EdgeColumns edges = checked_edges(n, tails, heads, conductances);
  DisjointSets sets(n);
  for (Slot i = 0; i < edges.m(); ++i) {
    if (edges.weights[i] > 0) sets.unite(edges.tails[i], edges.heads[i]);
  }
  return as_array(sets.numbering());
}

// The diagonal of the inverse that is grounded in each component, and that inverse times `masses`.
auto grounded_inverse(nb::handle solver, InArray<double> masses) {
  std::vector<double> diagonal, potentials;
  with_whole_factor(solver, [&](Factor& factor) {
    diagonal = all_resistances(factor).to_ground;
    potentials = FactorView(factor).potentials(sized(masses, diagonal.size()));
  });
  return as_arrays(diagonal, potentials);
}

auto loads(nb::handle solver, InArray<Vertex> tails, InArray<Vertex> heads,
           InArray<double> conductances) {
  std::vector<double> found;
  with_factor(solver, [&](const FactorView& factor) {
    found = edge_loads(factor, checked_edges(factor.graph().n(), tails, heads, conductances));
  });
  return as_array(std::move(found));
}

auto currents(Rows<const double> potentials, InArray<Vertex> tails, InArray<Vertex> heads,
              InArray<double> conductances) {
  const EdgeColumns edges = checked_edges(Vertex(potentials.shape(0)), tails, heads, conductances);
  std::vector<double> sums(edges.m());
  without_gil([&] { add_currents(edges, potentials.data(), potentials.shape(1), sums); });
  return as_array(std::move(sums));
}

// The resistances of all columns, where each graph's start, and which graphs are still to do.
auto batch_resistances(nb::list edge_indexes) {
  GraphBatch batch = read_batch(edge_indexes);
  std::vector<double> found(batch.tails.size());
  without_gil([&] {
    for_small_graphs(batch, [&](std::size_t i, SmallGraph& graph) {
      const EdgeColumns columns = batch.columns(i);
      for (Slot j = 0; j < columns.m(); ++j) {
        found[batch.starts[i] + j] =
            graph.resistance(graph.rank(columns.tails[j]), graph.rank(columns.heads[j]));
      }
    });
  });
  return as_arrays(found, batch.starts, batch.sizes);
}

// Empty if there is no cheap one.
auto quick_order(Vertex n, InArray<Vertex> tails, InArray<Vertex> heads, double most_flops) {
  require(tails.size() == heads.size());
  return as_array(without_gil([&] {
    Csr pattern = simple_pattern(n, below(tails, n), below(heads, n));
    return minimum_degree_order(std::move(pattern), most_flops).value_or(std::vector<Vertex>());
  }));
}

void condense(Condensation* self, Vertex n, InArray<Vertex> tails, InArray<Vertex> heads,
              InArray<double> conductances, Vertex ground) {
  const EdgeColumns edges = checked_edges(n, tails, heads, conductances);
  require(ground >= kNone && ground < n);
  for (const double c : edges.weights) {
    require(c == 0 || (c >= 1 / Condensation::kWidest && c <= Condensation::kWidest));
  }
  without_gil([&] { new (self) Condensation(n, edges, ground); });
}

auto in_place(void (Condensation::*step)(double*, std::size_t) const) {
  return [step](const Condensation& self, Rows<double> block) {
    require(block.shape(0) == std::size_t(self.n()));
    without_gil([&] { (self.*step)(block.data(), block.shape(1)); });
  };
}

const Bindings bindings([](nb::module_& m) {
  m.def("conducting_components", components);
  m.def("grounded_inverse", grounded_inverse);
  m.def("edge_loads", loads);
  m.def("summed_currents", currents);
  m.def("minimum_degree_order", quick_order);
  m.def("batch_resistances", batch_resistances);
  nb::class_<Condensation>(m, "Condensation")
      .def("__init__", condense)
      .def_static("widest", [] { return Condensation::kWidest; })
      .def("core_vertices",
           [](const Condensation& self) { return as_array(std::vector(self.core_vertices())); })
      .def("core_edges", [](const Condensation& self) { return edge_columns(self.core_edges()); })
      .def("log_pivots", &Condensation::log_pivots)
      .def("fold", in_place(&Condensation::fold), "block"_a.noconvert())
      .def("extend", in_place(&Condensation::extend), "block"_a.noconvert());
});

}  // namespace
}  // namespace wyedelta
