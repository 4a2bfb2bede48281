// A Python list of `edge_index` arrays, read in one pass.
#pragma once

#include "bindings/conversions.hpp"
#include "measures/small_graph.hpp"

namespace wyedelta {

// Takes arrays, tensors and nested lists. A graph that is large or malformed gets no columns and
// the size kNone: the general code then answers it, or words the error.
GraphBatch read_batch(const nb::list& edge_indexes);

}  // namespace wyedelta
