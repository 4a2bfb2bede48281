#include "electrical/hubs/selection.hpp"

#include <algorithm>
#include <cmath>

namespace wyedelta::hubs {
namespace {

constexpr double kHubsPerRoot = 0.7, kMostHubs = 2048;  // of each kind
constexpr std::int64_t kLongestTrial = 1024, kShortestTrial = 64;
constexpr std::int64_t kSmallComponent = 64;  // vertices

Vertex busiest_around(const Network& network, Walker& walker, Vertex v) {
  Vertex best = v;
  for (const WeightedArc& link : network.links(v)) {
    if (walker.site(link.to).count > walker.site(best).count) best = link.to;
  }
  return best;
}

// A hub that has just been added may have opened the trap, so each candidate is tried again.
void open_traps(const Network& network, std::span<const Vertex> starts, std::size_t most,
                Walker& walker) {
  std::vector<Walk> trials(8 * most);
  for (std::int64_t length = kLongestTrial; length >= kShortestTrial; length /= 2) {
    for (Walk& trial : trials) trial = {starts[walker.random.below(starts.size())]};
    walker.run(trials, iterative::kInfinity, 0, length);
    for (const Walk& trial : trials) {
      if (walker.hubs().size() >= most) return;
      if (trial.hub != kNone) continue;
      Walk again{busiest_around(network, walker, trial.at)};
      const Vertex candidate = again.at;
      if (!walker.run({&again, 1}, iterative::kInfinity, 0, length / 2)) walker.add_hub(candidate);
    }
  }
}

}  // namespace

bool choose_hubs(const Network& network, std::span<const Vertex> vertex_to_root, Walker& walker) {
  std::vector<Vertex> vertices, root_to_size(network.n());
  double edges = 0;
  for (Vertex v = 0; v < network.n(); ++v) {
    ++root_to_size[vertex_to_root[v]];
    edges += double(network.links(v).size()) / 2;
    if (!network.links(v).empty()) vertices.push_back(v);
  }
  const auto wanted = std::size_t(std::min(kMostHubs, 2 + kHubsPerRoot * std::sqrt(edges)));
  const std::size_t count = std::min(vertices.size(), wanted);
  const auto busier = [&](Vertex u, Vertex v) {
    return std::pair(network.links(u).size(), v) > std::pair(network.links(v).size(), u);
  };
  std::vector<Vertex> busiest(count);
  std::ranges::partial_sort_copy(vertices, busiest, busier);
  if (!walker.start(network, busiest)) return false;
  std::erase_if(vertices,
                [&](Vertex v) { return root_to_size[vertex_to_root[v]] < kSmallComponent; });
  if (!vertices.empty()) open_traps(network, vertices, 2 * count, walker);
  return true;
}

}  // namespace wyedelta::hubs
