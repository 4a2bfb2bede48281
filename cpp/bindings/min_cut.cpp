// The minimum-cut engines.
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/conversions.hpp"
#include "cuts/mincut/bounded_engines.hpp"

namespace wyedelta::mincut {
namespace {

void bind_questions(nb::module_& m) {
  nb::class_<CutEngine, Engine>(m, "CutEngine")
      .def("settle", [](CutEngine& self) { without_gil([&] { self.query_whole(); }); })
      .def("side",
           [](CutEngine& self) { return as_array(released(self, [&] { return self.side(); })); })
      .def("prefer",
           [](CutEngine& self, InArray<Vertex> side) {
             released(self, [&] { self.prefer(as_span(side)); });
           })
      .def("cut_edges",
           [](CutEngine& self) {
             return edge_columns(released(self, [&] { return self.cut_edges(); }));
           })
      .def("cactus", [](CutEngine& self) {
        Cactus cactus = released(self, [&] { return self.cactus(); });
        return std::tuple(cactus.node_count, as_array(std::move(cactus.vertex_to_node)),
                          as_array(std::move(cactus.cycle_nodes)),
                          as_array(std::move(cactus.cycle_starts)));
      });
}

const Bindings bindings([](nb::module_& m) {
  bind_questions(m);

  nb::enum_<Method>(m, "CutMethod")
      .value("flows", Method::kFlows)
      .value("contraction", Method::kContraction);

  nb::class_<DynamicCutEngine, CutEngine>(m, "DynamicCutEngine")
      .def("__init__", [](DynamicCutEngine* self, DynamicGraph& store, Method method) {
        new (self) DynamicCutEngine(std::move(store), method);
      });

  using Limited = LimitedCutEngine;
  nb::class_<Limited, CutEngine>(m, "LimitedCutEngine")
      .def(nb::init<const DynamicGraph&, Method, double>())
      .def(
          "feed",
          [](Limited& self, InArray<Vertex> tails, InArray<Vertex> heads, InArray<double> weights) {
            released(self, [&] { self.feed(edge_rows(self.graph().n(), tails, heads, weights)); });
          })
      .def("certificate", [](const Limited& self) { return edge_columns(self.certificate()); })
      .def("set_certificate", [](Limited& self, InArray<Vertex> tails, InArray<Vertex> heads,
                                 InArray<double> weights) {
        released(self,
                 [&] { self.set_certificate(edge_rows(self.graph().n(), tails, heads, weights)); });
      });

  using Streaming = StreamingCutEngine;
  nb::class_<Streaming, Limited>(m, "StreamingCutEngine")
      .def(nb::init<const DynamicGraph&, double, std::uint64_t>())
      .def_rw("level", &Streaming::level)
      .def_rw("level_to_tied", &Streaming::level_to_tied)
      .def_prop_rw(
          "random_state", [](const Streaming& self) { return self.random.state; },
          [](Streaming& self, std::uint64_t state) { self.random.state = state; })
      .def("reservoir",
           [](const Streaming& self) {
             return std::tuple_cat(edge_columns(self.reservoir),
                                   std::tuple(column(self.reservoir, &SampledEdge::dither)));
           })
      .def("set_reservoir", [](Streaming& self, InArray<Vertex> tails, InArray<Vertex> heads,
                               InArray<double> weights, InArray<double> dithers) {
        self.reservoir = edge_rows<SampledEdge>(self.graph().n(), tails, heads, weights, dithers);
      });
});

}  // namespace
}  // namespace wyedelta::mincut
