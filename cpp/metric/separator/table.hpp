// The distances from each of some vertices to each of others: one root path for each vertex, then a
// product over (min, +) for each node that paths from both lists cross.
#pragma once

#include "metric/separator/shortcuts.hpp"

namespace wyedelta::metric {

// Fills `table`, a row for each source. The shortcuts must have been flushed.
void fill_table(const Shortcuts& shortcuts, std::span<const Vertex> sources,
                std::span<const Vertex> targets, double* table);

}  // namespace wyedelta::metric
