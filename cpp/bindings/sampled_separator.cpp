// Approximate Schur complements: of a fixed network, and on the separator tree.
#include "electrical/sampled/separator.hpp"

#include "bindings/conductors.hpp"

namespace wyedelta {
namespace {

using Self = SampledSeparator;

void construct(Self* self, DynamicGraph& store, bool resistive, const Accuracy& accuracy,
               InArray<Vertex> order, InArray<Vertex> terminals) {
  new (self) Self(std::move(store), resistive, accuracy, copied(order), copied(terminals));
}

auto reduce_once(Vertex n, InArray<Vertex> tails, InArray<Vertex> heads,
                 InArray<double> conductances, InArray<Vertex> terminals,
                 const Accuracy& accuracy) {
  const std::vector<WeightedEdge> edges = checked_conductors(n, tails, heads, conductances);
  check_terminals(n, terminals);
  return as_arrays(without_gil([&] {
    return tidy_network(terminals.size(),
                        approximate_schur(n, edges, as_span(terminals), accuracy));
  }));
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<Accuracy>(m, "Accuracy")
      .def(nb::init<double, std::uint64_t, double>(), "eps"_a, "seed"_a, "budget"_a);
  m.def("approximate_schur", reduce_once);
  nb::class_<Self, Engine>(m, "SampledSeparator")
      .def("__init__", construct)
      .def("add_terminal", guarded(&Self::add_terminal))
      .def("keep_terminals", &Self::keep_terminals)
      .def("terminals",
           [](Self& self) { return as_array(self.use([&] { return self.terminals(); })); })
      .def("order",
           [](Self& self) { return as_array(released(self, [&] { return self.order(); })); })
      .def("stored_bytes", [](Self& self) { return self.use([&] { return self.stored_bytes(); }); })
      .def("reduced", [](Self& self) {
        return as_arrays(
            released(self, [&] { return tidy_network(self.terminals().size(), self.reduced()); }));
      });
});

}  // namespace
}  // namespace wyedelta
