#include "electrical/walks/walk_graph.hpp"

#include <algorithm>
#include <tuple>

#include "support/tasks.hpp"

namespace wyedelta::walks {
namespace {

// Fills each column that is too low from one that is too high.
void level_columns(std::span<WalkGraph::Step> row, std::vector<std::int32_t>& low,
                   std::vector<std::int32_t>& high) {
  double degree = 0;
  for (const auto& step : row) degree += step.conductance;
  if (degree == iterative::kInfinity) return;
  low.clear();
  high.clear();
  for (std::int32_t i = 0; i < std::ssize(row); ++i) {
    row[i].keep = row[i].conductance / degree * double(row.size());
    row[i].alias = i;
    (row[i].keep < 1 ? low : high).push_back(i);
  }
  while (!low.empty() && !high.empty()) {
    auto &filled = row[low.back()], &donor = row[high.back()];
    filled.alias = high.back();
    donor.keep -= 1 - filled.keep;
    low.pop_back();
    if (donor.keep < 1) {
      low.push_back(high.back());
      high.pop_back();
    }
  }
}

}  // namespace

WalkGraph::WalkGraph(const Network& network) {
  std::vector<WeightedArc> links;
  std::vector<std::int32_t> low, high;
  for (Vertex v = 0; v < network.n(); ++v) {
    if (v % 4096 == 0) checkpoint("Walking", 0);
    links.assign(network.links(v).begin(), network.links(v).end());
    std::ranges::sort(links, {}, [](const auto& l) { return std::pair(l.to, l.weight); });
    for (const auto& link : links) {
      if (std::ssize(steps_) == offsets_.back() || steps_.back().to != link.to) {
        steps_.push_back({0, 0, 1, link.to, 0});
      }
      steps_.back().resistance = 1 / (steps_.back().conductance += link.weight);
    }
    level_columns(std::span(steps_).subspan(offsets_.back()), low, high);
    offsets_.push_back(std::ssize(steps_));
  }
}

const WalkGraph::Step& WalkGraph::draw_and_zoom(Vertex v, double& point, double& zoom) const {
  const auto row = steps(v);
  const auto column = std::int32_t(point *= double(row.size()));
  const double height = point - column, keep = std::min(row[column].keep, 1.0);
  const bool kept = height < keep;
  const double width = kept ? keep : 1 - keep;
  point = std::min((kept ? height : height - keep) / width, 1 - 0x1p-53);
  zoom *= double(row.size()) / width;
  return row[kept ? column : row[column].alias];
}

}  // namespace wyedelta::walks
