#include "electrical/exact/kron_reduction.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>
#include <stdexcept>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr std::size_t kTerminalsPerPart = 64;  // unless one component has more

bool conducts(const WeightedEdge& e) { return e.u != e.v && e.weight != 0; }

}  // namespace

KronReduction::KronReduction(Vertex n, std::span<const WeightedEdge> edges,
                             std::vector<Vertex> terminals, double budget)
    : n_(n), terminals_(std::move(terminals)) {
  std::vector<Vertex> position(n, kNone), local(n);
  for (Vertex i = 0; i < std::ssize(terminals_); ++i) position[terminals_[i]] = i;
  for (const WeightedEdge& e : edges) {
    if (position[e.u] == kNone || position[e.v] == kNone || !conducts(e)) continue;
    between_terminals_.push_back({position[e.u], position[e.v], e.weight});
  }
  const auto adjacency = WeightedAdjacency::grouped(n, [&](auto add) {
    for (const WeightedEdge& e : edges | std::views::reverse | std::views::filter(conducts)) {
      add(e.u, {e.v, kNone, e.weight});
      add(e.v, {e.u, kNone, e.weight});
    }
  });
  require_room_for_result(gather_parts(adjacency, position), budget);
  double left = budget;
  for (Part& part : parts_) {
    checkpoint();
    Vertex count = 0;
    for (const Vertex i : part.positions) local[terminals_[i]] = count++;
    std::vector<Vertex> pinned(count), tails, heads;
    std::iota(pinned.begin(), pinned.end(), 0);
    for (const Vertex v : part.interior) local[v] = count++;
    std::vector<double> conductances;
    for (const Vertex v : part.interior) {
      for (const auto [to, slot, conductance] : adjacency.neighbours(v)) {
        if (local[to] > local[v]) continue;
        tails.push_back(local[to]);
        heads.push_back(local[v]);
        conductances.push_back(conductance);
      }
    }
    std::vector<EdgeId> ids(tails.size());
    std::iota(ids.begin(), ids.end(), 0);
    const Factor::Options options{.is_signed = std::ranges::min(conductances) < 0, .budget = left};
    part.engine = std::make_unique<SeparatorSchur>(
        DynamicGraph(count, false, tails, heads, conductances, ids), options, std::vector<Vertex>(),
        std::move(pinned));
    left -= part.engine->use([&] { return part.engine->factor().panels().bytes(); });
  }
}

// Returns a bound on the number of edges that the parts leave behind.
double KronReduction::gather_parts(const WeightedAdjacency& adjacency,
                                   std::span<const Vertex> position) {
  const auto pairs = [](double count) { return count * (count - 1) / 2; };
  std::vector<bool> seen(n_);
  std::vector<Vertex> last_beside(terminals_.size(), kNone), last_part = last_beside;
  std::vector<Vertex> component, beside;
  std::vector<double> part_to_fill;
  for (Vertex first = 0; first < n_; ++first) {
    if (seen[first] || position[first] != kNone) continue;
    seen[first] = true;
    component.assign(1, first);
    beside.clear();
    for (std::size_t next = 0; next < component.size(); ++next) {
      for (const auto [to, slot, conductance] : adjacency.neighbours(component[next])) {
        if (position[to] == kNone) {
          if (!seen[to]) {
            seen[to] = true;
            component.push_back(to);
          }
        } else if (std::exchange(last_beside[position[to]], first) != first) {
          beside.push_back(position[to]);
        }
      }
    }
    if (beside.empty()) continue;
    // A component that brings no new terminals may join a part of any size.
    const auto is_new = [&](Vertex i) { return last_part[i] != std::ssize(parts_) - 1; };
    const std::size_t added = std::ranges::count_if(beside, is_new);
    if (parts_.empty() || (added && parts_.back().positions.size() + added > kTerminalsPerPart)) {
      parts_.emplace_back();
      part_to_fill.push_back(0);
    }
    Part& part = parts_.back();
    for (const Vertex i : beside) {
      if (is_new(i)) {
        last_part[i] = parts_.size() - 1;
        part.positions.push_back(i);
      }
    }
    part.interior.insert(part.interior.end(), component.begin(), component.end());
    part_to_fill.back() =
        std::min(part_to_fill.back() + pairs(beside.size()), pairs(part.positions.size()));
  }
  for (Part& part : parts_) {
    std::ranges::sort(part.positions);
    std::ranges::sort(part.interior);
  }
  return std::reduce(part_to_fill.begin(), part_to_fill.end());
}

std::vector<WeightedEdge> KronReduction::edges() {
  std::vector<WeightedEdge> edges;
  for (Part& part : parts_) {
    std::vector<WeightedEdge> fill;
    try {
      fill = part.engine->reduced();
    } catch (Refusal& refusal) {
      refusal.details[0] = part.interior[std::size_t(refusal.details[0]) - part.positions.size()];
      throw;
    }
    for (WeightedEdge& e : fill) {
      e.u = part.positions[e.u];
      e.v = part.positions[e.v];
    }
    if (fill.size() > edges.size()) fill.swap(edges);
    edges.insert(edges.end(), fill.begin(), fill.end());
  }
  edges.insert(edges.end(), between_terminals_.begin(), between_terminals_.end());
  return edges;
}

std::vector<double> KronReduction::local_currents(const Part& part,
                                                  std::span<const double> currents) const {
  std::vector<double> local(part.positions.size());
  for (const Vertex v : part.interior) local.push_back(currents[v]);
  return local;
}

std::vector<double> KronReduction::fold(std::span<const double> currents) {
  if (std::ssize(currents) != n_) throw std::invalid_argument("one current per vertex");
  std::vector<double> folded;
  for (const Vertex v : terminals_) folded.push_back(currents[v]);
  for (Part& part : parts_) {
    const std::vector<double> share = part.engine->fold(local_currents(part, currents));
    for (std::size_t i = 0; i < share.size(); ++i) folded[part.positions[i]] += share[i];
  }
  return folded;
}

std::vector<double> KronReduction::extend(std::span<const double> potentials,
                                          std::span<const double> currents) {
  if (std::ssize(currents) != n_ || potentials.size() != terminals_.size()) {
    throw std::invalid_argument("one current per vertex, and one potential per terminal");
  }
  std::vector<double> all(n_, std::numeric_limits<double>::quiet_NaN());
  for (std::size_t i = 0; i < potentials.size(); ++i) all[terminals_[i]] = potentials[i];
  for (Part& part : parts_) {
    std::vector<double> given;
    for (const Vertex i : part.positions) given.push_back(potentials[i]);
    const std::vector<double> found = part.engine->extend(given, local_currents(part, currents));
    for (std::size_t i = 0; i < part.interior.size(); ++i) {
      all[part.interior[i]] = found[given.size() + i];
    }
  }
  return all;
}

}  // namespace wyedelta
