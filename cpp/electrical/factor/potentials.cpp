#include "electrical/factor/potentials.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta {

std::vector<double> Potentials::inverse_block_by_solves(Vertex n,
                                                        std::span<const Vertex> vertices) {
  constexpr std::int64_t kAtOnce = 16;
  const std::int64_t k = vertices.size();
  std::vector<double> block(k * k), units;
  for (std::int64_t first = 0; first < k; first += kAtOnce) {
    checkpoint("Inverting", double(first) / k);
    const std::int64_t count = std::min(kAtOnce, k - first);
    units.assign(n * count, 0);
    for (std::int64_t j = 0; j < count; ++j) units[vertices[first + j] * count + j] = 1;
    const auto found = solve_block({units.data(), count, count, 1}, true, {});
    for (std::int64_t i = 0; i < k; ++i) {
      for (std::int64_t j = 0; j < count; ++j) {
        const double half = found[vertices[i] * count + j] / 2;
        block[i * k + first + j] += half;
        block[(first + j) * k + i] += half;
      }
    }
  }
  return block;
}

}  // namespace wyedelta
