#include "applications/partners.hpp"

#include <limits>

namespace wyedelta {

Partners best_partners(const FactoredNetwork& network, std::span<const Vertex> sources,
                       std::span<const std::int32_t> vertex_to_component,
                       std::span<const double> inverse_diagonal,
                       std::span<const double> square_diagonal, double resistance) {
  constexpr double kRuledOut = std::numeric_limits<double>::infinity();
  const int count = network.positions();
  std::vector<Site> sites(count, {kNone, 0, 0});
  std::vector<double> sizes;
  for (Vertex v = 0; v < network.graph().n(); ++v) {
    sites[network.position(v)] = {vertex_to_component[v], inverse_diagonal[v], square_diagonal[v]};
    sizes.resize(std::max<std::size_t>(sizes.size(), vertex_to_component[v] + 1));
    ++sizes[vertex_to_component[v]];
  }
  Partners best{std::vector<Vertex>(sources.size(), kNone),
                std::vector<double>(sources.size(), -1)};
  network.for_batches(sources.size(), nullptr, [&](std::size_t first, int sides, auto& inverse) {
    FactoredNetwork::Block square(network);
    std::vector<double> sums(sizes.size() * kSides);
    const auto centre = [&](FactoredNetwork::Block& block) {
      lanes().centre(sites.data(), count, sizes.data(), int(sizes.size()), block.data(),
                     sums.data());
    };
    Site own[kSides] = {};
    inverse.clear();
    for (int side = 0; side < sides; ++side) {
      inverse(network.position(sources[first + side]), side) = 1;
      own[side] = sites[network.position(sources[first + side])];
    }
    centre(inverse);
    network.solve(inverse);
    centre(inverse);
    square.copy(inverse);
    network.solve(square);
    centre(square);
    for (int side = 0; side < sides; ++side) {
      const auto rule_out = [&](Vertex v) {
        square(network.position(v), side) = kRuledOut;
        inverse(network.position(v), side) = 0;
      };
      rule_out(sources[first + side]);
      for (const Arc& arc : network.graph().arcs(sources[first + side])) rule_out(arc.to);
    }
    const Peaks peaks =
        lanes().peak_gains(sites.data(), count, own, resistance, inverse.data(), square.data());
    for (int side = 0; side < sides; ++side) {
      if (peaks.index[side] < 0) continue;
      best.vertices[first + side] = network.point(int(peaks.index[side]));
      best.gains[first + side] = std::max(0.0, peaks.value[side]) * sizes[own[side].component];
    }
  });
  return best;
}

}  // namespace wyedelta
