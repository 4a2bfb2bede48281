#include "electrical/hubs/engines.hpp"

#include <cmath>

namespace wyedelta::hubs {

double ResistanceEngine::answer(Vertex s, Vertex t) {
  if (s == t) return 0;
  if (solver_.forest().root_of(s) != solver_.forest().root_of(t)) return iterative::kInfinity;
  const Current demand[] = {{s, 1}, {t, -1}};
  if (const auto found = oracle_.energy(demand)) return *found;
  return oracle_.instead([&] { return bounds(s, t).middle(); });
}

void PotentialEngine::set_demand(std::span<const Vertex> vertices,
                                 std::span<const double> currents) {
  WithHubs::set_demand(vertices, currents);
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    vertex_to_current_.erase(vertices[i]);
    if (currents[i] != 0) vertex_to_current_[vertices[i]] = currents[i];
  }
}

void PotentialEngine::on_remove_vertex() {
  WithHubs::on_remove_vertex();
  vertex_to_current_.erase(graph().n());
}

// Whether the demand is on few vertices of one component, and balances.
bool PotentialEngine::suits_hubs() {
  vertex_to_current_.erase(vertex_to_current_.lower_bound(graph().n()), vertex_to_current_.end());
  const auto size = double(vertex_to_current_.size());
  if (size == 0 || size > 16 + std::sqrt(double(graph().m()))) return false;
  const iterative::RoutingForest& forest = solver_.forest();
  const Vertex root = forest.root_of(vertex_to_current_.begin()->first);
  double net = 0, magnitude = 0;
  for (const auto& [v, current] : vertex_to_current_) {
    if (forest.root_of(v) != root) return false;
    net += current;
    magnitude += std::abs(current);
  }
  return balances(net, magnitude);
}

double PotentialEngine::energy() {
  if (!suits_hubs()) return WithHubs::energy();
  double scale = 0;
  for (const auto& [v, current] : vertex_to_current_) scale = std::max(scale, std::abs(current));
  std::vector<Current> demand;
  for (const auto& [v, current] : vertex_to_current_) demand.push_back({v, current / scale});
  if (const auto found = oracle_.energy(demand)) return *found * scale * scale;
  return oracle_.instead([&] { return WithHubs::energy(); });
}

}  // namespace wyedelta::hubs
