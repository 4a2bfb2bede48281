// The engines of method="walks".
#include <nanobind/stl/tuple.h>

#include <stdexcept>

#include "bindings/bindings.hpp"
#include "bindings/iterative.hpp"
#include "electrical/walks/counts.hpp"
#include "electrical/walks/engines.hpp"

namespace wyedelta {
namespace {

using namespace walks;

struct Plan {
  Sampling sampling;
  Rounds::State stored;
  std::vector<Vertex> kept;

  Rounds for_graph(const DynamicGraph& graph) const {
    const auto known = [&](Vertex v) { return v >= 0 && v < graph.n(); };
    if (sampling.per_edge < 1 || !std::ranges::all_of(stored.terminals, known) ||
        !std::ranges::all_of(kept, known)) {
      throw std::invalid_argument("a terminal or the number of samples is out of range");
    }
    Rounds rounds(sampling, stored);
    for (const Vertex v : kept) rounds.keep(v);
    return rounds;
  }
};

template <class Self, class Base, class... Arguments>
auto bind_walking(nb::module_& m, const char* name) {
  return nb::class_<Self, Base>(m, name)
      .def("__init__",
           [](Self* self, DynamicGraph& store, const Plan& plan, Arguments... arguments) {
             new (self) Self(plan.for_graph(store), std::move(store), arguments...);
           })
      .def(
          "round",
          [](Self& self) {
            Rounds::State state = released(self, [&] { return self.state(); });
            return std::tuple(as_array(std::move(state.terminals)), state.number, state.limit);
          },
          "All terminals of the present round, its number, and the most that it will have.")
      .def("sampled_edges", [](Self& self) {
        return edge_columns(released(self, [&] { return self.sampled_edges(); }));
      });
}

template <double (*draw)(Random&, double, double)>
auto draws(double count, double parameter, std::size_t size) {
  Random random{size};
  std::vector<double> found(size);
  for (double& value : found) value = draw(random, count, parameter);
  return as_array(std::move(found));
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<Plan>(m, "WalkPlan")
      .def(
          "__init__",
          [](Plan* self, std::int32_t per_edge, std::uint64_t seed, double budget,
             InArray<Vertex> kept, InArray<Vertex> terminals, std::int64_t number,
             std::int64_t limit) {
            new (self)
                Plan{{per_edge, seed, budget}, {copied(terminals), number, limit}, copied(kept)};
          },
          "per_edge"_a, "seed"_a, "budget"_a, "kept"_a, "terminals"_a, "number"_a, "limit"_a);
  bind_iterative_engines(m);
  bind_walking<SchurEngine, Engine, bool>(m, "WalkSchur")
      .def("add_terminal", guarded(&SchurEngine::add_terminal))
      .def("keep_terminals", &SchurEngine::keep_terminals)
      .def("terminals",
           [](SchurEngine& self) { return as_array(self.use([&] { return self.terminals(); })); });
  bind_walking<ResistanceEngine, iterative::ResistanceEngine, bool, double, std::uint64_t>(
      m, "WalkResistance");
  bind_walking<PotentialEngine, iterative::PotentialEngine, bool, double>(m, "WalkPotentials")
      .def("projected_demand", [](PotentialEngine& self) {
        return as_array(released(self, [&] { return self.projected_demand(); }));
      });
  m.def("binomial_draws", draws<binomial>);
  m.def("negative_binomial_draws", draws<negative_binomial>);
});

}  // namespace
}  // namespace wyedelta
