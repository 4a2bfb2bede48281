// The kernels of outage screening.
#include "applications/power/outage_pairs.hpp"
#include "bindings/factor.hpp"

namespace wyedelta {
namespace {

Monitor monitor_of(const FactorView& factor, const InArray<double>& flows,
                   const InArray<double>& ratings, double limit) {
  const std::size_t edges = factor.graph().slot_count();
  return {factor, sized(flows, edges), sized(ratings, edges), limit};
}

auto singles(nb::handle solver, InArray<double> flows, InArray<double> ratings, double limit,
             InArray<Slot> outages) {
  SingleOutages found;
  with_factor(solver, [&](const FactorView& factor) {
    found = screen_singles(factor, monitor_of(factor, flows, ratings, limit),
                           below(outages, factor.graph().slot_count()));
  });
  return as_arrays(found.edges, found.flows, found.detours, found.new_overloads);
}

auto advance(PairScreen& self, nb::handle solver) {
  std::vector<Slot> edges;  // first, second and worst of each finding
  std::vector<double> loadings;
  with_factor(solver, [&](const FactorView& factor) {
    for (const PairFinding& found : self.advance(factor)) {
      edges.insert(edges.end(), {found.first, found.second, found.edge});
      loadings.push_back(found.loading);
    }
  });
  return as_arrays(edges, loadings);
}

const Bindings bindings([](nb::module_& m) {
  m.def("screen_singles", singles);
  nb::class_<PairScreen>(m, "PairScreen")
      .def("__init__",
           [](PairScreen* self, nb::handle solver, InArray<double> flows, InArray<double> ratings,
              double limit, InArray<Slot> outages, InArray<std::int32_t> classes, double bytes) {
             with_factor(solver, [&](const FactorView& factor) {
               new (self) PairScreen(factor, monitor_of(factor, flows, ratings, limit),
                                     below(outages, factor.graph().slot_count()),
                                     sized(classes, outages.size()), bytes);
             });
           })
      .def("done", &PairScreen::done)
      .def("advance", advance);
});

}  // namespace
}  // namespace wyedelta
