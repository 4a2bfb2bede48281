#include "applications/power/losses.hpp"

#include <algorithm>
#include <limits>

#include "support/tasks.hpp"

namespace wyedelta::power {
namespace {

// Calls add(target, value) for each pair. A series of one row holds for all snapshots.
template <class Add>
void gather(const Series& series, std::int64_t snapshot, const Casualties::Pairs& pairs, Add add) {
  const auto from = [&](const auto* numbers) {
    const auto* row = numbers + std::min(snapshot, series.rows - 1) * series.row_stride;
    for (std::size_t k = 0; k < pairs.sources.size(); ++k) {
      add(pairs.targets[k], row[pairs.sources[k] * series.column_stride]);
    }
  };
  if (series.single) {
    from(static_cast<const float*>(series.data));
  } else {
    from(static_cast<const double*>(series.data));
  }
}

}  // namespace

std::vector<Loss> most_lost(const Series& injections, const Series& outputs,
                            const Casualties& casualties) {
  constexpr double kLeast = -std::numeric_limits<double>::infinity();
  const std::size_t buses = casualties.constants.size();
  std::vector<Loss> most(casualties.contingencies, {kLeast, kLeast}), lost, below(buses + 1);
  std::vector<double> net, generated;
  for (std::int64_t snapshot = 0; snapshot < injections.rows; ++snapshot) {
    checkpoint("Adding up losses", double(snapshot) / injections.rows);
    net.assign(casualties.constants.begin(), casualties.constants.end());
    generated.assign(buses, 0);
    gather(injections, snapshot, casualties.columns, [&](int bus, double mw) { net[bus] += mw; });
    gather(outputs, snapshot, casualties.links, [&](int bus, double mw) { net[bus] -= mw; });
    if (casualties.dispatched) {
      gather(outputs, snapshot, casualties.generators,
             [&](int bus, double mw) { generated[bus] += mw; });
    } else {
      std::ranges::transform(net, generated.begin(), [](double mw) { return std::max(mw, 0.0); });
    }
    Loss sum{0, 0};
    for (std::size_t bus = 0; bus < buses; ++bus) {
      sum.load += generated[bus] - net[bus];
      sum.generation += generated[bus];
      below[bus + 1] = sum;
    }
    lost.assign(most.size(), {0, 0});
    for (std::size_t run = 0; run < casualties.firsts.size(); ++run) {
      const Loss first = below[casualties.firsts[run]], last = below[casualties.lasts[run]];
      Loss& own = lost[casualties.run_to_contingency[run]];
      own.load += last.load - first.load;
      own.generation += last.generation - first.generation;
    }
    gather(outputs, snapshot, casualties.tripped,
           [&](int contingency, double mw) { lost[contingency].generation += mw; });
    for (std::size_t k = 0; k < most.size(); ++k) {
      most[k].load = std::max(most[k].load, lost[k].load);
      most[k].generation = std::max(most[k].generation, lost[k].generation);
    }
  }
  return most;
}

}  // namespace wyedelta::power
