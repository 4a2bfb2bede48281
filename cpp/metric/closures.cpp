// What closing each edge would cost a list of trips.
//
// A trip can get longer only if the edge lies on the one shortest path found for it. So each edge
// in use is closed in turn, and only the trips over it are asked again.
#include <algorithm>

#include "metric/distance_engine.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr std::size_t kMostUses = 1 << 24;  // of an edge by a trip, held at once
constexpr double kRounding = 1e-13;         // Equally long ways may be summed in another order.

}  // namespace

std::vector<double> DistanceEngine::closure_costs(Vertices sources, Vertices targets,
                                                  std::span<const double> demands) {
  struct Trip {
    std::size_t index;
    double distance;
    std::vector<Slot> edges;
  };
  std::vector<double> costs(graph().slot_count());
  for (std::size_t first = 0, last = 0; first < demands.size(); first = last) {
    std::vector<Trip> trips;
    std::size_t uses = 0;
    for (; last < demands.size() && uses < kMostUses; ++last) {
      checkpoint("Routing trips", double(last) / double(demands.size()));
      if (demands[last] == 0) continue;
      Trip trip{last, 0, path_edges(sources[last], targets[last])};
      for (const Slot slot : trip.edges) trip.distance += lengths_[slot];
      uses += trip.edges.size();
      if (!trip.edges.empty()) trips.push_back(std::move(trip));
    }
    const auto users = Adjacency<std::uint32_t>::grouped(graph().slot_count(), [&](auto add) {
      for (std::uint32_t i = 0; i < trips.size(); ++i) {
        for (const Slot slot : trips[i].edges) add(slot, i);
      }
    });

    // Edges are taken along the paths, so that each closure finds its fronts in the cache.
    std::vector<Vertex> from, to;
    std::vector<double> detours;
    double done = 0;
    for (std::uint32_t i = 0; i < trips.size(); ++i) {
      for (const Slot slot : trips[i].edges) {
        const auto over = users.neighbours(slot);
        if (over[0] != i || costs[slot] == kUnreachable) continue;
        checkpoint("Closing edges",
                   (first + (last - first) * done / double(uses)) / demands.size());
        from.clear();
        to.clear();
        for (const std::uint32_t user : over) {
          from.push_back(sources[trips[user].index]);
          to.push_back(targets[trips[user].index]);
        }
        close(slot);
        detours.resize(over.size());
        if (over.size() >= 1024) {
          answer_many(from, to, detours);
        } else {
          for (std::size_t j = 0; j < over.size(); ++j) detours[j] = answer(from[j], to[j]);
        }
        for (std::size_t j = 0; j < over.size(); ++j) {
          const Trip& trip = trips[over[j]];
          const double rise = detours[j] - trip.distance;
          if (rise > kRounding * trip.distance) costs[slot] += demands[trip.index] * rise;
        }
        done += double(over.size());
      }
    }
    close(kNone);
  }
  return costs;
}

}  // namespace wyedelta::metric
