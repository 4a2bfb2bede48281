// Loads the panels that the next few entries of a batch will need.
//
// The low nodes of a root path are rarely in cache, and each names the next. So several paths are
// followed at once, one node per entry, and their waits overlap with each other and with real work.
#pragma once

#include <array>

#include "electrical/factor/factor.hpp"
#include "structure/engine.hpp"

namespace wyedelta {

class PathPrefetcher {
 public:
  void look_ahead(const Factor& factor, const Batch& batch, std::size_t position);

 private:
  static constexpr std::size_t kLead = 8;  // entries
  std::array<Node, 2 * kLead> reached_{};
};

}  // namespace wyedelta
