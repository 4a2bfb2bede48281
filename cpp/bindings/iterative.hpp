// The iterative engines, on which the local and walk engines build.
#pragma once

#include "bindings/conversions.hpp"

namespace wyedelta {

// Binds them unless that is done. A class must be bound before those that derive from it.
void bind_iterative_engines(nb::module_& m);

}  // namespace wyedelta
