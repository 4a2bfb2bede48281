// The facts about a graph's pattern from which `auto` chooses a method.
#include "electrical/factor/forecast.hpp"

#include <nanobind/stl/pair.h>

#include "bindings/conversions.hpp"
#include "separator/dissection.hpp"

namespace wyedelta {
namespace {

struct Pattern {
  Csr graph;
};

void construct(Pattern* self, Vertex n, InArray<Vertex> tails, InArray<Vertex> heads) {
  require(tails.size() == heads.size());
  new (self)
      Pattern{without_gil([&] { return simple_pattern(n, below(tails, n), below(heads, n)); })};
}

auto forecast(const Pattern& self) {
  const Forecast found = without_gil([&] { return forecast_elimination(self.graph); });
  return std::pair(found.by_degree, found.level_width);
}

auto dissect(const Pattern& self) {
  std::vector<Vertex> order = without_gil([&] { return nested_dissection(self.graph); });
  const EliminationCost cost = without_gil([&] { return elimination_cost(self.graph, order); });
  return std::pair(cost, as_array(std::move(order)));
}

const Bindings bindings([](nb::module_& m) {
  nb::class_<Pattern>(m, "EliminationPattern")
      .def("__init__", construct, "n"_a, "tails"_a, "heads"_a)
      .def("forecast", forecast, "The cost of eliminating by degree, and the mean level width.")
      .def("dissect", dissect, "The cost of a nested dissection, and its order.");
});

}  // namespace
}  // namespace wyedelta
