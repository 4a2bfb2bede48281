#include "applications/partners.hpp"

#include <limits>

#include "applications/lanes.hpp"

namespace wyedelta {

Partners best_partners(const FactorView& factor, std::span<const Vertex> sources,
                       std::span<const double> inverse_diagonal,
                       std::span<const double> square_diagonal, double resistance) {
  constexpr double kRuledOut = std::numeric_limits<double>::infinity();
  const int count = factor.positions();
  std::vector<Site> sites(count, {kNone, 0, 0});
  const Components& components = factor.components();
  for (Vertex v = 0; v < factor.graph().n(); ++v) {
    sites[factor.position(v)] = {components.vertex_to_component[v], inverse_diagonal[v],
                                 square_diagonal[v]};
  }
  Partners best{std::vector<Vertex>(sources.size(), kNone),
                std::vector<double>(sources.size(), -1)};
  factor.for_batches(sources.size(), nullptr, [&](std::size_t first, int sides, auto& inverse) {
    FactorView::Block square(factor);
    Site own[kSides] = {};
    inverse.clear();
    for (int side = 0; side < sides; ++side) {
      inverse(factor.position(sources[first + side]), side) = 1;
      own[side] = sites[factor.position(sources[first + side])];
    }
    factor.centre(inverse);
    factor.solve(inverse);
    factor.centre(inverse);
    square.copy(inverse);
    factor.solve(square);
    factor.centre(square);
    for (int side = 0; side < sides; ++side) {
      const auto rule_out = [&](Vertex v) {
        square(factor.position(v), side) = kRuledOut;
        inverse(factor.position(v), side) = 0;
      };
      rule_out(sources[first + side]);
      for (const Arc& arc : factor.graph().arcs(sources[first + side])) rule_out(arc.to);
    }
    const Peaks peaks =
        lanes().peak_gains(sites.data(), count, own, resistance, inverse.data(), square.data());
    for (int side = 0; side < sides; ++side) {
      if (peaks.index[side] < 0) continue;
      best.vertices[first + side] = factor.vertex(int(peaks.index[side]));
      best.gains[first + side] =
          std::max(0.0, peaks.value[side]) * components.sizes[own[side].component];
    }
  });
  return best;
}

}  // namespace wyedelta
