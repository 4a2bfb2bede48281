// Sampling by leverage to a budget. The dynamic form is with the other sparsifiers.
#include "bindings/bindings.hpp"
#include "electrical/leverage/budget.hpp"

namespace wyedelta::leverage {
namespace {

const Bindings bindings([](nb::module_& m) {
  m.def(
      "sample_to_budget",
      [](const DynamicGraph& store, bool resistive, std::int64_t budget, std::uint64_t seed) {
        return as_array(
            without_gil([&] { return sample_to_budget(store, resistive, budget, seed); }));
      },
      "store"_a, "resistive"_a, "budget"_a, "seed"_a,
      "The new weight of each edge, or -1 where it is dropped.");
});

}  // namespace
}  // namespace wyedelta::leverage
