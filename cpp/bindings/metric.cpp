// Distances: the exact engine, and the parts of the Thorup-Zwick oracle.
#include <nanobind/stl/function.h>
#include <nanobind/stl/tuple.h>

#include "bindings/conversions.hpp"
#include "metric/bunches/bunches.hpp"
#include "metric/distance_engine.hpp"

namespace wyedelta::metric {
namespace {

using Vertices = InArray<Vertex>;
using Table = nb::ndarray<nb::numpy, double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

// Runs a question about these vertices as a call on the engine, without the GIL.
template <class Ask>
auto asking(Engine& engine, std::span<const Vertex> some, std::span<const Vertex> others,
            Ask&& ask) {
  return released(engine, [&] {
    for (const auto vertices : {some, others}) {
      for (const Vertex v : vertices) engine.check_vertex(v);
    }
    return ask();
  });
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

Slot repair(OwningBunches& self, Vertices tails, Vertices heads, InArray<double> lengths,
            std::int64_t until) {
  require(tails.size() == lengths.size() && heads.size() == lengths.size());
  const EdgeColumns edges{as_span(tails), as_span(heads), as_span(lengths)};
  return without_gil([&] { return self.bunches.repair().advance(edges, until); });
}

void bind_bunches(nb::module_& m) {
  nb::class_<OwningBunches>(m, "Bunches")
      .def(nb::init<InArray<Vertex>, InArray<Vertex>, InArray<double>, int, double>())
      .def(
          "advance",
          [](OwningBunches& self, double fraction) { return self.bunches.advance(fraction); },
          nb::call_guard<nb::gil_scoped_release>())
      .def_prop_ro("fraction", [](const OwningBunches& self) { return self.bunches.fraction(); })
      .def_prop_ro("build_work",
                   [](const OwningBunches& self) { return self.bunches.build_work(); })
      .def_prop_ro("repair_work", [](OwningBunches& self) { return self.bunches.repair().work(); })
      .def("repair", repair)
      .def("estimate", [](const OwningBunches& self, Vertex s,
                          Vertex t) { return self.bunches.estimate(s, t); })
      .def("extract", [](const OwningBunches& self, InArray<Vertex> terminals) {
        return edge_columns(self.bunches.extract(as_span(terminals)));
      });

  m.def("distance_among", [](InArray<Vertex> tails, InArray<Vertex> heads, InArray<double> lengths,
                             Vertex s, Vertex t) {
    const EdgeColumns edges{as_span(tails), as_span(heads), as_span(lengths)};
    return without_gil([&] { return distance_among(edges, s, t); });
  });
  m.def("search_path", [](Engine& engine, Vertex s, Vertex t) {
    return as_array(asking(engine, {&s, 1}, {&t, 1}, [&] {
      Lengths lengths(engine.graph());
      return BidirectionalSearch(lengths).path(s, t);
    }));
  });
}

using Self = DistanceEngine;

auto path(Self& self, Vertex s, Vertex t) {
  return as_array(asking(self, {&s, 1}, {&t, 1}, [&] { return self.path(s, t); }));
}

auto path_edges(Self& self, Vertex s, Vertex t) {
  return as_array(asking(self, {&s, 1}, {&t, 1}, [&] {
    std::vector<EdgeId> ids;
    for (const Slot slot : self.path_edges(s, t)) ids.push_back(self.graph().edge(slot).id);
    return ids;
  }));
}

auto distances_from(Self& self, Vertex s, bool backward) {
  return as_array(asking(self, {&s, 1}, {}, [&] { return self.distances_from(s, backward); }));
}

auto nearest(Self& self, Vertices sources, bool backward) {
  auto found =
      asking(self, as_span(sources), {}, [&] { return self.nearest(as_span(sources), backward); });
  return as_arrays(found.distances, found.owners);
}

auto within(Self& self, Vertex s, double radius, bool backward) {
  auto ball = asking(self, {&s, 1}, {}, [&] { return self.within(s, radius, backward); });
  return as_arrays(ball.vertices, ball.distances);
}

void matrix(Self& self, Vertices sources, Vertices targets, Table table) {
  require(table.shape(0) == sources.size() && table.shape(1) == targets.size());
  const auto from = as_span(sources), to = as_span(targets);
  asking(self, from, to, [&] { self.matrix(from, to, table.data()); });
}

auto closure_costs(Self& self, Vertices sources, Vertices targets, InArray<double> demands) {
  require(sources.size() == demands.size() && targets.size() == demands.size());
  const auto from = as_span(sources), to = as_span(targets);
  return as_array(asking(self, from, to, [&] {
    const std::vector<double> by_slot = self.closure_costs(from, to, as_span(demands));
    std::vector<double> costs;
    for (const Slot slot : self.graph().slots_by_id()) costs.push_back(by_slot[slot]);
    return costs;
  }));
}

const Bindings bindings([](nb::module_& m) {
  bind_bunches(m);
  nb::class_<Self, Engine>(m, "DistanceEngine")
      .def(
          "__init__",
          [](Self* self, DynamicGraph& store, bool searches, bool automatic,
             std::function<double()> free_bytes) {
            new (self) Self(std::move(store), searches, automatic, std::move(free_bytes));
          },
          "store"_a, "searches"_a, "automatic"_a, "free_bytes"_a)
      .def_rw("automatic", &Self::automatic)
      .def_prop_ro("searches", &Self::searches)
      .def_prop_ro("label_bytes", &Self::label_bytes)
      .def("path", path)
      .def("path_edges", path_edges)
      .def("distances_from", distances_from)
      .def("nearest", nearest)
      .def("within", within)
      .def("matrix", matrix, "sources"_a, "targets"_a, "table"_a.noconvert())
      .def("closure_costs", closure_costs, "By edge, in order of id.");
});

}  // namespace
}  // namespace wyedelta::metric
