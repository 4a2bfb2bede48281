// The exact electrical engines: resistances, the Schur complement and the solver.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "bindings/conductors.hpp"
#include "electrical/exact/kron_reduction.hpp"
#include "electrical/exact/resistance.hpp"
#include "electrical/exact/solver.hpp"
#include "electrical/factor/selected_inverse.hpp"

namespace wyedelta {
namespace {

// Binds a method without arguments that returns a vector.
template <class Self, class T>
auto array_from(std::vector<T> (Self::*method)()) {
  return
      [method](Self& self) { return as_array(released(self, [&] { return (self.*method)(); })); };
}

nb::dict statistics(SeparatorEngine& self) {
  nb::dict figures;
  self.use([&] {
    const Factor& factor = self.factor();
    const SeparatorTree& tree = factor.tree();
    double path_entries = 0, pair_entries = 0, path_nodes = 0, path_blocks = 0;
    for (const Node node : tree.subtree(kTop)) {
      const double share = double(tree[node].size) / std::max(1, tree.vertex_count());
      path_entries += share * panel_size(factor.panels()[node]);
      pair_entries += share * (2 - share) * panel_size(factor.panels()[node]);
      path_blocks += share * tiles_for(tree[node].columns);
      path_nodes += share;
    }
    figures["bytes"] = factor.panels().bytes();
    figures["nodes"] = tree.subtree(kTop).size();
    figures["pinned"] = tree[kTop].columns;
    figures["path_entries"] = path_entries;
    figures["pair_entries"] = pair_entries;  // on either of two root paths
    figures["path_blocks"] = path_blocks;
    figures["path_nodes"] = path_nodes;
    figures["repairs"] = factor.counts.repairs;
    figures["refreshes"] = factor.counts.refreshes;
    figures["rebuilds"] = factor.counts.rebuilds;
  });
  return figures;
}

void bind_resistance(nb::module_& m) {
  using Self = SeparatorResistance;
  nb::class_<Self, SeparatorEngine>(m, "SeparatorResistance")
      .def("__init__",
           [](Self* self, DynamicGraph& store, const Factor::Options& options,
              InArray<Vertex> order) { new (self) Self(std::move(store), options, copied(order)); })
      .def("watch", guarded(&Self::watch))
      .def("unwatch", guarded(&Self::unwatch))
      .def("watched", array_from(&Self::watched))
      .def("matrix",
           [](Self& self, InArray<Vertex> vertices) {
             return as_array(released(self, [&] { return self.matrix(as_span(vertices)); }));
           })
      .def("edge_resistances",
           [](Self& self) {
             return as_array(released(self, [&] {
               const std::vector<double> by_slot = all_resistances(self.factor()).by_slot;
               std::vector<double> by_id;
               for (const Slot slot : self.graph().slots_by_id()) by_id.push_back(by_slot[slot]);
               return by_id;
             }));
           })
      .def(
          "kirchhoff_index",
          [](Self& self) { return released(self, [&] { return kirchhoff_index(self.factor()); }); })
      .def("log_spanning_trees", [](Self& self) {
        return released(self, [&] { return log_spanning_trees(self.factor()); });
      });
}

void bind_schur(nb::module_& m) {
  using Self = SeparatorSchur;
  nb::class_<Self, SeparatorEngine>(m, "SeparatorSchur")
      .def("__init__",
           [](Self* self, DynamicGraph& store, const Factor::Options& options,
              InArray<Vertex> order, InArray<Vertex> terminals) {
             new (self) Self(std::move(store), options, copied(order), copied(terminals));
           })
      .def("add_terminal", guarded(&Self::add_terminal))
      .def("keep_terminals", &Self::keep_terminals)
      .def("extend",
           [](Self& self, InArray<double> potentials, InArray<double> currents) {
             return as_array(released(
                 self, [&] { return self.extend(as_span(potentials), as_span(currents)); }));
           })
      .def("terminals",
           [](Self& self) { return as_array(self.use([&] { return self.terminals(); })); })
      .def("reduced", [](Self& self) {
        return as_arrays(
            released(self, [&] { return tidy_network(self.terminals().size(), self.reduced()); }));
      });
}

void bind_reduction(nb::module_& m) {
  using Self = KronReduction;
  nb::class_<Self>(m, "KronReduction")
      .def("__init__",
           [](Self* self, Vertex n, InArray<Vertex> tails, InArray<Vertex> heads,
              InArray<double> conductances, InArray<Vertex> terminals, double budget) {
             const std::vector<WeightedEdge> edges =
                 checked_conductors(n, tails, heads, conductances);
             check_terminals(n, terminals);
             without_gil([&] { new (self) Self(n, edges, copied(terminals), budget); });
           })
      .def("reduced",
           [](Self& self) { return as_arrays(without_gil([&] { return self.reduced(); })); })
      .def("fold",
           [](Self& self, InArray<double> currents) {
             return as_array(without_gil([&] { return self.fold(as_span(currents)); }));
           })
      .def("extend", [](Self& self, InArray<double> potentials, InArray<double> currents) {
        return as_array(
            without_gil([&] { return self.extend(as_span(potentials), as_span(currents)); }));
      });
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

void bind_solver(nb::module_& m) {
  using Self = SeparatorSolver;
  nb::class_<Self, SeparatorEngine>(m, "SeparatorSolver")
      .def("__init__",
           [](Self* self, DynamicGraph& store, const Factor::Options& options,
              InArray<Vertex> order, InArray<double> demand) {
             new (self) Self(std::move(store), options, copied(order), copied(demand));
           })
      .def("set_demand",
           [](Self& self, InArray<Vertex> vertices, InArray<double> currents) {
             self.set_demand(as_span(vertices), as_span(currents));
           })
      .def("solve", array_from(&Self::solve));
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<Factor::Options>(m, "FactorOptions")
      .def(nb::init<bool, bool, double>(), "resistive"_a, "signed"_a, "budget"_a);
  nb::class_<SeparatorEngine, Engine>(m, "SeparatorEngine")
      .def("order", array_from(&SeparatorEngine::order))
      .def("statistics", statistics);
  bind_resistance(m);
  bind_schur(m);
  bind_solver(m);
  bind_reduction(m);
  m.def("weights_between", weights_between, "The id and weight of each edge between two vertices.");
});

}  // namespace
}  // namespace wyedelta
