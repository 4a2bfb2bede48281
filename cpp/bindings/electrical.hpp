// What the bindings of the iterative, local and walk engines share.
#pragma once

#include <algorithm>
#include <tuple>

#include "bindings/bindings.hpp"
#include "electrical/sampled/elimination.hpp"

namespace wyedelta {

// Runs possibly long work inside Engine::use, without the GIL.
template <class Work>
auto released(Engine& engine, Work&& work) {
  return without_gil([&] { return engine.use(work); });
}

// Tails, heads and conductances.
inline auto as_columns(const std::vector<Conductor>& edges) {
  const auto column = [&]<class T>(T Conductor::* field) {
    std::vector<T> values(edges.size());
    std::ranges::transform(edges, values.begin(), field);
    return as_array(std::move(values));
  };
  return std::tuple(column(&Conductor::u), column(&Conductor::v), column(&Conductor::conductance));
}

// Binds them unless that is done. A class must be bound before those that derive from it.
void bind_iterative_engines(nb::module_& m);

}  // namespace wyedelta
