// Which vertices become hubs: those with most edges, and then one wherever trial walks linger.
#pragma once

#include "electrical/hubs/walker.hpp"

namespace wyedelta::hubs {

// Starts the walker, if it can be, with about √m hubs, so that their dense inverse is no larger
// than the graph. `vertex_to_root` names the components. A small one may be left without a hub.
bool choose_hubs(const Network& network, std::span<const Vertex> vertex_to_root, Walker& walker);

}  // namespace wyedelta::hubs
