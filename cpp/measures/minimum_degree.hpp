// An elimination order of little fill, found several times as fast as a nested dissection. Its root
// paths are long, so it suits a factor that is solved with and never updated.
#pragma once

#include <optional>

#include "graph/adjacency.hpp"

namespace wyedelta {

// By approximate minimum degree (Amestoy, Davis and Duff, 1996). Nothing if the sum of the squared
// column counts would pass `most_flops`, or if the search drags on, as it does in a small world.
std::optional<std::vector<Vertex>> minimum_degree_order(Csr graph, double most_flops);

}  // namespace wyedelta
