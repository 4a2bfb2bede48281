// What stands behind LaplacianSolver, for every method.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "bindings/conversions.hpp"
#include "bindings/factor.hpp"
#include "bindings/tables.hpp"
#include "electrical/exact/grounded.hpp"
#include "electrical/exact/solver.hpp"
#include "electrical/iterative/engines.hpp"

namespace wyedelta {
namespace {

using Table = nb::ndarray<nb::numpy, const double, nb::ndim<2>, nb::device::cpu>;

// An engine as a solver.
struct Solving {
  Engine& engine;
  Potentials& potentials;

  explicit Solving(Engine& engine)
      : engine(engine), potentials(dynamic_cast<Potentials&>(engine)) {}
};

auto solve_block(Solving& self, Table currents, bool linear) {
  const std::size_t rows = currents.shape(0), count = currents.shape(1);
  if (rows != std::size_t(self.engine.graph().n()))
    throw std::invalid_argument("one row per vertex");
  const Columns columns{currents.data(), std::int64_t(count), currents.stride(0),
                        currents.stride(1)};
  const auto work = [&] { return self.potentials.solve_block(columns, linear, {}); };
  return as_table(released(self.engine, work), rows, count);
}

auto components(Solving& self, bool resistive) {
  return as_array(released(self.engine, [&] {
    Factor* const factor = self.potentials.exact_factor();
    return factor ? factor->components().vertex_to_component
                  : Components(self.engine.graph(), resistive).vertex_to_component;
  }));
}

auto weights_between(const Engine& engine, Vertex u, Vertex v) {
  engine.check_vertex(u);
  engine.check_vertex(v);
  const DynamicGraph& graph = engine.graph();
  std::vector<std::pair<EdgeId, double>> found;
  for (Slot slot = graph.find(u, v); slot != kNone; slot = graph.edge(slot).next_parallel) {
    found.emplace_back(graph.edge(slot).id, graph.edge(slot).weight);
  }
  return found;
}

void bind_potentials(nb::module_& m) {
  nb::class_<Solving>(m, "Potentials")
      .def(nb::init<Engine&>(), nb::keep_alive<1, 2>())
      .def("set_demand",
           [](Solving& self, InArray<Vertex> vertices, InArray<double> currents) {
             self.potentials.set_demand(as_span(vertices), as_span(currents));
           })
      .def("solve",
           [](Solving& self) {
             return as_array(released(self.engine, [&] { return self.potentials.solve(); }));
           })
      .def("solve_block", solve_block)
      .def("energy",
           [](Solving& self) {
             return released(self.engine, [&] { return self.potentials.energy(); });
           })
      .def("components", components)
      .def("order",
           [](Solving& self) {
             return as_array(
                 released(self.engine, [&] { return self.potentials.elimination_order(); }));
           })
      .def("inverse_block", [](Solving& self, InArray<Vertex> vertices) {
        for (const Vertex v : as_span(vertices)) self.engine.check_vertex(v);
        return as_array(released(self.engine,
                                 [&] { return self.potentials.inverse_block(as_span(vertices)); }));
      });
}

void bind_grounded(nb::module_& m) {
  using Self = GroundedSolver;
  nb::class_<Self::Boundary>(m, "Boundary")
      .def("__init__", [](Self::Boundary* self, InArray<Vertex> fixed, InArray<double> potentials,
                          InArray<double> to_ground, bool mirrored) {
        new (self) Self::Boundary{copied(fixed), copied(potentials), copied(to_ground), mirrored};
      });
  nb::class_<Self, Engine>(m, "GroundedSolver")
      .def("__init__",
           [](Self* self, DynamicGraph& store, const Self::Boundary& boundary,
              Factor::Options options, InArray<Vertex> order) {
             options.grounded = true;
             options.is_signed &= !boundary.mirrored;
             new (self) Self(std::move(store), options.resistive, boundary, copied(order),
                             [options](DynamicGraph&& graph, std::vector<Vertex> inner_order) {
                               return std::make_unique<SeparatorSolver>(std::move(graph), options,
                                                                        std::move(inner_order),
                                                                        std::vector<double>());
                             });
           })
      .def("__init__", [](Self* self, DynamicGraph& store, const Self::Boundary& boundary,
                          bool resistive, double eps) {
        new (self) Self(std::move(store), resistive, boundary, {},
                        [=](DynamicGraph&& graph, std::vector<Vertex>) {
                          return std::make_unique<iterative::PotentialEngine>(std::move(graph),
                                                                              resistive, eps, true);
                        });
      });
}

const Bindings bindings([](nb::module_& m) {
  bind_potentials(m);
  bind_grounded(m);
  m.def("weights_between", weights_between, "The id and weight of each edge between two vertices.");
});

}  // namespace

void with_factor(nb::handle solver, const std::function<void(const FactorView&)>& work) {
  with_whole_factor(solver, [&](Factor& factor) { work(FactorView(factor)); });
}

void with_whole_factor(nb::handle solver, const std::function<void(Factor&)>& work) {
  solver.attr("_lend_factor")(nb::cpp_function([&](Solving& self) {
    released(self.engine, [&] {
      Factor* const factor = self.potentials.exact_factor();
      if (!factor) throw Refusal{"no_factor"};
      work(*factor);
    });
  }));
}

}  // namespace wyedelta
