// Distances: the exact engine, and the parts of the Thorup-Zwick oracle.
#include <nanobind/stl/tuple.h>

#include "bindings/conversions.hpp"
#include "metric/bunches.hpp"
#include "metric/distance_engine.hpp"

namespace wyedelta::metric {
namespace {

// Runs find(s, t) as a call on the engine.
template <class Find>
OutArray<Vertex> checked_path(Engine& engine, Vertex s, Vertex t, Find&& find) {
  return as_array(engine.use([&] {
    engine.check_vertex(s);
    engine.check_vertex(t);
    return find();
  }));
}

// Bunches with the arrays that their building reads.
struct OwningBunches {
  OwningBunches(InArray<Vertex> tails, InArray<Vertex> heads, InArray<double> lengths, int depth,
                double budget)
      : tails(tails),
        heads(heads),
        lengths(lengths),
        bunches({as_span(tails), as_span(heads), as_span(lengths)}, depth, budget) {}

  InArray<Vertex> tails, heads;
  InArray<double> lengths;
  Bunches bunches;
};

void bind_bunches(nb::module_& m) {
  nb::class_<OwningBunches>(m, "Bunches")
      .def(nb::init<InArray<Vertex>, InArray<Vertex>, InArray<double>, int, double>())
      .def(
          "advance",
          [](OwningBunches& self, double fraction) { return self.bunches.advance(fraction); },
          nb::call_guard<nb::gil_scoped_release>())
      .def_prop_ro("fraction", [](const OwningBunches& self) { return self.bunches.fraction(); })
      .def("extract", [](const OwningBunches& self, InArray<Vertex> terminals) {
        return edge_columns(self.bunches.extract(as_span(terminals)));
      });

  m.def("distance_among", [](InArray<Vertex> tails, InArray<Vertex> heads, InArray<double> lengths,
                             Vertex s, Vertex t) {
    const EdgeColumns edges{as_span(tails), as_span(heads), as_span(lengths)};
    return without_gil([&] { return distance_among(edges, s, t); });
  });
  m.def("search_path", [](Engine& engine, Vertex s, Vertex t) {
    return checked_path(engine, s, t,
                        [&] { return BidirectionalSearch(engine.graph()).path(s, t); });
  });
}

const Bindings bindings([](nb::module_& m) {
  bind_bunches(m);
  nb::class_<DistanceEngine, Engine>(m, "DistanceEngine")
      .def(
          "__init__",
          [](DistanceEngine* self, DynamicGraph& store, bool searches, bool automatic,
             double budget) {
            new (self) DistanceEngine(std::move(store), searches, automatic, budget);
          },
          "store"_a, "searches"_a, "automatic"_a, "budget"_a)
      .def_rw("automatic", &DistanceEngine::automatic)
      .def_prop_ro("searches", &DistanceEngine::searches)
      .def("path", [](DistanceEngine& self, Vertex s, Vertex t) {
        return checked_path(self, s, t, [&] { return self.path(s, t); });
      });
});

}  // namespace
}  // namespace wyedelta::metric
