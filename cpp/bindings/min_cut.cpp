// The minimum-cut engines.
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "bindings/bindings.hpp"
#include "cuts/mincut/bounded_engines.hpp"

namespace wyedelta::mincut {
namespace {

template <class Work>
auto use(Engine& engine, Work&& work) {
  return without_gil([&] { return engine.use(work); });
}

template <class Row, class... Fields>
auto columns(const std::vector<Row>& rows, Fields Row::*... fields) {
  const auto column = [&]<class T>(T Row::* field) {
    std::vector<T> values(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) values[i] = rows[i].*field;
    return as_array(std::move(values));
  };
  return std::tuple(column(fields)...);
}

auto edge_columns(const std::vector<WeightedEdge>& edges) {
  return columns(edges, &WeightedEdge::u, &WeightedEdge::v, &WeightedEdge::weight);
}

template <class Row, class... Reals>
std::vector<Row> rows(const Engine& engine, InArray<Vertex> tails, InArray<Vertex> heads,
                      Reals... reals) {
  if (heads.size() != tails.size() || ((reals.size() != tails.size()) || ...)) {
    throw std::invalid_argument("the edge arrays differ in length");
  }
  std::vector<Row> result(tails.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    engine.check_vertex(tails(i));
    engine.check_vertex(heads(i));
    result[i] = {tails(i), heads(i), reals(i)...};
  }
  return result;
}

void bind_questions(nb::module_& m) {
  nb::class_<CutEngine, Engine>(m, "CutEngine")
      .def("settle", [](CutEngine& self) { without_gil([&] { self.query_whole(); }); })
      .def("side", [](CutEngine& self) { return as_array(use(self, [&] { return self.side(); })); })
      .def("prefer", [](CutEngine& self,
                        InArray<Vertex> side) { use(self, [&] { self.prefer(as_span(side)); }); })
      .def(
          "cut_edges",
          [](CutEngine& self) { return edge_columns(use(self, [&] { return self.cut_edges(); })); })
      .def("cactus", [](CutEngine& self) {
        Cactus cactus = use(self, [&] { return self.cactus(); });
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
            use(self, [&] { self.feed(rows<WeightedEdge>(self, tails, heads, weights)); });
          })
      .def("certificate", [](const Limited& self) { return edge_columns(self.certificate()); })
      .def("set_certificate", [](Limited& self, InArray<Vertex> tails, InArray<Vertex> heads,
                                 InArray<double> weights) {
        use(self, [&] { self.set_certificate(rows<WeightedEdge>(self, tails, heads, weights)); });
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
             return columns(self.reservoir, &SampledEdge::u, &SampledEdge::v, &SampledEdge::weight,
                            &SampledEdge::dither);
           })
      .def("set_reservoir", [](Streaming& self, InArray<Vertex> tails, InArray<Vertex> heads,
                               InArray<double> weights, InArray<double> dithers) {
        self.reservoir = rows<SampledEdge>(self, tails, heads, weights, dithers);
      });
});

}  // namespace
}  // namespace wyedelta::mincut
