#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace wyedelta {

// A request that was turned down and changed nothing. Python words the message.
struct Refusal {
  std::string reason;
  std::vector<double> details = {};
  std::int64_t position = -1;  // in a batch
};

}  // namespace wyedelta
