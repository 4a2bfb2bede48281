// The engines of method="hubs", and those that build on it or that it builds on.
#include "bindings/iterative.hpp"
#include "electrical/hubs/sparsified.hpp"

namespace wyedelta {
namespace {

using namespace hubs;

template <class Self, class Base>
auto bind_with_oracle(nb::module_& m, const char* name) {
  return nb::class_<Self, Base>(m, name)
      .def(
          "__init__",
          [](Self* self, DynamicGraph& store, bool resistive, double eps, std::uint64_t seed) {
            new (self) Self(std::move(store), resistive, eps, seed);
          },
          "store"_a, "resistive"_a, "eps"_a, "seed"_a)
      .def("hubs", [](Self& self) { return self.oracle().hubs().size(); })
      .def("counts", [](Self& self) { return self.oracle().counts; })
      .def("allow", [](Self& self, double work) { self.oracle().allowance = work; })
      .def("work", [](Self& self) { return self.work(); });
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<Oracle::Counts>(m, "HubCounts")
      .def_ro("estimates", &Oracle::Counts::estimates)
      .def_ro("solves", &Oracle::Counts::solves)
      .def_ro("steps", &Oracle::Counts::steps)
      .def_ro("builds", &Oracle::Counts::builds)
      .def_ro("declined", &Oracle::Counts::declined);
  bind_iterative_engines(m);
  bind_with_oracle<ResistanceEngine, local::ResistanceEngine>(m, "HubResistance");
  bind_with_oracle<SparsifiedEngine, ResistanceEngine>(m, "SparsifiedResistance")
      .def("kept_edges", &SparsifiedEngine::kept_edges);
  nb::class_<local::PotentialEngine, iterative::PotentialEngine>(m, "LocalPotentials")
      .def(
          "__init__",
          [](local::PotentialEngine* self, DynamicGraph& store, bool resistive, double eps) {
            new (self) local::PotentialEngine(std::move(store), resistive, eps);
          },
          "store"_a, "resistive"_a, "eps"_a);
  bind_with_oracle<PotentialEngine, local::PotentialEngine>(m, "HubPotentials");
});

}  // namespace
}  // namespace wyedelta
