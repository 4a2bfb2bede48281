// The kernels of outage screening and rewiring.
#include <nanobind/stl/tuple.h>

#include <stdexcept>

#include "applications/outage_pairs.hpp"
#include "applications/partners.hpp"
#include "applications/small_cuts.hpp"
#include "bindings/conversions.hpp"
#include "electrical/factor/biharmonic.hpp"
#include "electrical/factor/selected_inverse.hpp"

namespace wyedelta {
namespace {

std::span<const double> sized(const InArray<double>& values, std::size_t size) {
  require(values.size() == size);
  return as_span(values);
}

void bind_network(nb::module_& m) {
  using Self = FactoredNetwork;
  const nb::call_guard<nb::gil_scoped_release> unlocked;
  nb::class_<Self>(m, "FactoredNetwork", "Threads may share it only while it does not change.")
      .def("__init__",
           [](Self* self, DynamicGraph& store, bool is_signed, double budget) {
             without_gil([&] { new (self) Self(std::move(store), {false, is_signed, budget}); });
           })
      .def(
          "add_edge",
          [](Self& self, Vertex u, Vertex v, double conductance) {
            require(std::min(u, v) >= 0 && std::max(u, v) < self.graph().n());
            self.add_edge(u, v, conductance);
          },
          unlocked)
      .def(
          "set_conductance",
          [](Self& self, Slot edge, double conductance) {
            require(edge >= 0 && edge < self.graph().slot_count());
            self.set_conductance(edge, conductance);
          },
          unlocked)
      .def("potentials",
           [](const Self& self, InArray<double> currents) {
             return as_array(without_gil([&] { return self.potentials(as_span(currents)); }));
           })
      .def("edge_resistances",
           [](Self& self) {
             return as_array(without_gil([&] { return all_resistances(self.factor()).by_slot; }));
           })
      .def("spreads",
           [](Self& self) {
             require(!self.factor().options().is_signed);
             Spreads spreads = without_gil([&] { return all_spreads(self); });
             return as_arrays(spreads.resistances, spreads.squares);
           })
      .def("best_partners",
           [](const Self& self, InArray<Vertex> sources, InArray<std::int32_t> components,
              InArray<double> inverse, InArray<double> square, double resistance) {
             const Vertex n = self.graph().n();
             require(components.size() == std::size_t(n));
             Partners best = without_gil([&] {
               return best_partners(self, below(sources, n), below(components, n),
                                    sized(inverse, n), sized(square, n), resistance);
             });
             return as_arrays(best.vertices, best.gains);
           });
}

void bind_outages(nb::module_& m) {
  nb::class_<Monitor>(m, "OutageMonitor")
      .def(
          "__init__",
          [](Monitor* self, const FactoredNetwork& network, InArray<double> flows,
             InArray<double> ratings, double limit) {
            const std::size_t edges = network.graph().slot_count();
            new (self) Monitor(network, sized(flows, edges), sized(ratings, edges), limit);
          },
          nb::keep_alive<1, 2>())
      .def("singles", [](const Monitor& self, InArray<Slot> outages) {
        SingleOutages found = without_gil([&] {
          return screen_singles(self, below(outages, self.network.graph().slot_count()));
        });
        return as_arrays(found.edges, found.flows, found.detours, found.new_overloads);
      });
  nb::class_<PairScreen>(m, "PairScreen")
      .def(
          "__init__",
          [](PairScreen* self, const Monitor& monitor, InArray<Slot> outages,
             InArray<std::int32_t> classes, double bytes) {
            require(classes.size() == outages.size());
            const auto checked = below(outages, monitor.network.graph().slot_count());
            without_gil([&] { new (self) PairScreen(monitor, checked, as_span(classes), bytes); });
          },
          nb::keep_alive<1, 2>())
      .def("done", &PairScreen::done)
      .def("advance", [](PairScreen& self) {
        std::vector<Slot> edges;  // first, second and worst of each finding
        std::vector<double> loadings;
        for (const PairFinding& found : without_gil([&] { return self.advance(); })) {
          edges.insert(edges.end(), {found.first, found.second, found.edge});
          loadings.push_back(found.loading);
        }
        return as_arrays(edges, loadings);
      });
}

const Bindings bindings([](nb::module_& m) {
  bind_network(m);
  bind_outages(m);
  m.def("small_cuts", [](const DynamicGraph& store) {
    SmallCuts cuts = without_gil([&] { return small_cuts(store); });
    return as_arrays(cuts.vertex_to_component, cuts.edge_to_class);
  });
});

}  // namespace
}  // namespace wyedelta
