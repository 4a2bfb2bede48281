// The engines of the iterative and local methods, and sampled elimination.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include <stdexcept>

#include "bindings/iterative.hpp"
#include "electrical/local/engine.hpp"

namespace wyedelta {
namespace {

template <class Self>
void construct(Self* self, DynamicGraph& store, bool resistive, double eps, std::uint64_t seed) {
  new (self) Self(std::move(store), resistive, eps, seed);
}

void bind_resistance(nb::module_& m) {
  using Iterative = iterative::ResistanceEngine;
  using Local = local::ResistanceEngine;
  nb::class_<Iterative, Engine>(m, "IterativeResistance")
      .def("__init__", construct<Iterative>, "store"_a, "resistive"_a, "eps"_a, "seed"_a)
      .def("bounds",
           [](Iterative& self, Vertex s, Vertex t) {
             const auto [lower, upper] = released(self, [&] {
               self.check_vertex(s);
               self.check_vertex(t);
               return self.bounds(s, t);
             });
             return std::pair(lower, upper);
           })
      .def("matrix",
           [](Iterative& self, InArray<Vertex> vertices) {
             return as_array(released(self, [&] { return self.matrix(as_span(vertices)); }));
           })
      .def("edge_resistances", [](Iterative& self) {
        return as_array(released(self, [&] { return self.edge_resistances(); }));
      });
  nb::class_<Local, Iterative>(m, "LocalResistance")
      .def("__init__", construct<Local>, "store"_a, "resistive"_a, "eps"_a, "seed"_a)
      .def("local_share", [](Local& self, InArray<Vertex> sources, InArray<Vertex> targets) {
        return released(self, [&] { return self.local_share(as_span(sources), as_span(targets)); });
      });
}

void bind_potentials(nb::module_& m) {
  using Self = iterative::PotentialEngine;
  nb::class_<Self, Engine>(m, "IterativePotentials")
      .def(
          "__init__",
          [](Self* self, DynamicGraph& store, bool resistive, double eps) {
            new (self) Self(std::move(store), resistive, eps);
          },
          "store"_a, "resistive"_a, "eps"_a);
}

auto sampled_schur(Vertex n, InArray<Vertex> tails, InArray<Vertex> heads,
                   InArray<double> conductances, InArray<Vertex> terminals, std::int32_t samples,
                   std::uint64_t seed) {
  const auto known = [&](const InArray<Vertex>& vertices) {
    return std::ranges::all_of(as_span(vertices), [&](Vertex v) { return v >= 0 && v < n; });
  };
  const auto finite = [](double c) { return c >= 0 && c < iterative::kInfinity; };
  if (n < 0 || samples < 1 || heads.size() != tails.size() || conductances.size() != tails.size() ||
      !known(tails) || !known(heads) || !known(terminals) ||
      !std::ranges::all_of(as_span(conductances), finite)) {
    throw std::invalid_argument("a vertex, conductance or count is out of range");
  }
  std::vector<WeightedEdge> edges(tails.size());
  for (std::size_t i = 0; i < edges.size(); ++i) edges[i] = {tails(i), heads(i), conductances(i)};
  const SamplingPlan plan{
      .terminals = as_span(terminals), .samples = samples, .keep_columns = false, .seed = seed};
  return edge_columns(without_gil([&] { return eliminate_by_sampling(n, edges, plan).remainder; }));
}

const Bindings bindings([](nb::module_& m) {
  bind_iterative_engines(m);
  m.def("sampled_schur", sampled_schur, "n"_a, "tails"_a, "heads"_a, "conductances"_a,
        "terminals"_a, "samples"_a, "seed"_a,
        "Tails, heads and conductances of a sampled Schur complement on the terminals.");
});

}  // namespace

void bind_iterative_engines(nb::module_& m) {
  if (!nb::hasattr(m, "IterativeResistance")) {
    bind_resistance(m);
    bind_potentials(m);
  }
}

}  // namespace wyedelta
