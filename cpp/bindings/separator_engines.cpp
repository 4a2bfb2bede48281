// The exact electrical engines: resistances, the Schur complement and the solver.
#include "bindings/bindings.hpp"
#include "bindings/conductors.hpp"
#include "bindings/tables.hpp"
#include "electrical/exact/kron_reduction.hpp"
#include "electrical/exact/resistance.hpp"
#include "electrical/exact/solver.hpp"
#include "electrical/factor/selected_inverse.hpp"
#include "electrical/factor/solves.hpp"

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

// For each edge in order of id.
OutArray<double> drops(SeparatorResistance& self, InArray<std::int64_t> starts,
                       InArray<Vertex> vertices, InArray<double> currents,
                       InArray<double> coefficients) {
  const SparseColumns columns{as_span(starts), as_span(vertices), as_span(currents)};
  if (starts.size() != coefficients.size() + 1 || vertices.size() != currents.size() ||
      starts(0) != 0 || starts(coefficients.size()) != std::int64_t(vertices.size()) ||
      !std::ranges::is_sorted(columns.starts)) {
    throw std::invalid_argument("the columns' lengths are wrong");
  }
  for (const Vertex v : columns.vertices) self.check_vertex(v);
  return as_array(released(self, [&] { return self.drops(columns, as_span(coefficients)); }));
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
           [](Self& self, InArray<Vertex> sources, InArray<Vertex> targets) {
             const auto work = [&] { return self.matrix(as_span(sources), as_span(targets)); };
             return as_table(released(self, work), sources.size(), targets.size());
           })
      .def("query_from",
           [](Self& self, Vertex s) {
             return as_array(released(self, [&] { return self.query_from(s); }));
           })
      .def("squared_drops", drops)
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
      .def("fold",
           [](Self& self, InArray<double> currents) {
             return as_array(released(self, [&] { return self.fold(as_span(currents)); }));
           })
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

void bind_solver(nb::module_& m) {
  using Self = SeparatorSolver;
  nb::class_<Self, SeparatorEngine>(m, "SeparatorSolver")
      .def("__init__", [](Self* self, DynamicGraph& store, const Factor::Options& options,
                          InArray<Vertex> order, InArray<double> demand) {
        new (self) Self(std::move(store), options, copied(order), copied(demand));
      });
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<Factor::Options>(m, "FactorOptions")
      .def(nb::init<bool, bool, double>(), "resistive"_a, "signed"_a, "budget"_a);
  nb::class_<SeparatorEngine, Engine>(m, "SeparatorEngine")
      .def("order", array_from(&SeparatorEngine::order))
      .def("components",
           [](SeparatorEngine& self) {
             return as_array(
                 released(self, [&] { return self.factor().components().vertex_to_component; }));
           })
      .def("statistics", statistics);
  bind_resistance(m);
  bind_schur(m);
  bind_solver(m);
  bind_reduction(m);
});

}  // namespace
}  // namespace wyedelta
