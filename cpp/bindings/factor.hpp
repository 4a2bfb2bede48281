// How an application's binding gets at the factor of a LaplacianSolver that Python passes in.
#pragma once

#include <functional>

#include "bindings/conversions.hpp"
#include "electrical/factor/interface.hpp"

namespace wyedelta {

// Runs `work` under the solver's lock and without the GIL. Refusals become the solver's errors. The
// solver must be exact and without `fixed`. Until it has deleted something, an edge's slot is its
// id, and a vertex is its position in the graph's vertices.
void with_factor(nb::handle solver, const std::function<void(const FactorView&)>& work);
// The same for work that may refresh the factor, which no view outlasts.
void with_whole_factor(nb::handle solver, const std::function<void(Factor&)>& work);

template <class T>
std::span<const T> sized(const InArray<T>& values, std::size_t size) {
  require(values.size() == size);
  return as_span(values);
}

}  // namespace wyedelta
