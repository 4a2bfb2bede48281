#include "metric/bunches/nearest_sources.hpp"

#include <algorithm>

#include "metric/frontier.hpp"

namespace wyedelta::metric {

NearestSources::NearestSources(const CompactGraph& graph, std::int32_t q)
    : graph_(graph),
      q_(q),
      lists_(new Found[graph.n() * q_]),
      buckets_(new Vertex[graph.n() * 2 * q_]) {}

Vertex& NearestSources::bucket(Vertex v, Vertex source) {
  Vertex* const set = &buckets_[v * 2 * q_];
  std::size_t at = (std::uint32_t(source) * 0x9e3779b9U * std::uint64_t(2 * q_)) >> 32;
  while (set[at] != kNone && set[at] != source) at = at + 1 == 2 * q_ ? 0 : at + 1;
  return set[at];
}

// The nearest source that a neighbour lists and v does not.
NearestSources::Found NearestSources::next_from_neighbours(Vertex v) {
  Found best{kUnreachable, kNone};
  std::uint32_t* cursor = cursors_.data() + graph_.arcs().offsets[v];
  for (const auto [to, slot, length] : graph_.arcs().neighbours(v)) {
    for (const auto theirs = of(to); *cursor < theirs.size(); ++*cursor) {
      const Found offer{theirs[*cursor].distance + length, theirs[*cursor].source};
      if (offer.distance >= best.distance) break;
      if (lists(v, offer.source)) continue;
      best = offer;
      break;
    }
    ++cursor;
  }
  return best;
}

Resumable NearestSources::detect(std::span<const Vertex> sources, double& fraction) {
  constexpr double kClearing = 0.15;  // the share of the time that first touching the memory takes
  const Vertex n = graph_.n();
  std::vector<Found> next;
  next.reserve(n);
  sizes_.reserve(n);
  cursors_.reserve(graph_.arcs().targets.size());
  for (Vertex v = 0; v < n; ++v) {
    std::fill_n(&buckets_[v * 2 * q_], 2 * q_, kNone);
    std::fill_n(&lists_[v * q_], q_, Found{});
    next.push_back({kUnreachable, kNone});
    sizes_.push_back(0);
    cursors_.resize(graph_.arcs().offsets[v + 1]);
    fraction = kClearing * v / n;
    co_yield q_;
  }
  for (const Vertex source : sources) next[source] = {0, source};

  Frontier frontier;
  const auto offer_next = [&](Vertex v) {
    for (const auto [to, slot, length] : graph_.arcs().neighbours(v)) {
      const Found offer{next[v].distance + length, next[v].source};
      if (offer.distance < next[to].distance && !lists(to, offer.source)) {
        next[to] = offer;
        frontier.push(offer.distance, to);
      }
    }
    return 1 + std::ssize(graph_.arcs().neighbours(v));
  };
  bool growing = true;
  for (std::size_t round = 0; round < q_ && growing; ++round) {
    const auto reach = [&](double part) {
      fraction = kClearing + (1 - kClearing) * (double(round) + part) / double(q_);
    };
    for (Vertex v = 0; round > 0 && v < n; ++v) {
      next[v] = next_from_neighbours(v);
      reach(0.5 * v / n);
      co_yield 1 + std::ssize(graph_.arcs().neighbours(v));
    }
    // Most of these are final. The rest come from a neighbour's find of this same round.
    for (Vertex v = 0; v < n; ++v) co_yield offer_next(v);
    for (Vertex settled = 0; !frontier.empty();) {
      const auto [distance, v] = frontier.pop();
      if (distance > next[v].distance) continue;
      reach(0.5 + 0.25 * std::min(++settled, n) / n);
      co_yield 8 + offer_next(v);
    }
    growing = false;
    for (Vertex v = 0; v < n; ++v) {
      if (next[v].source == kNone) continue;
      growing = true;
      lists_[v * q_ + sizes_[v]++] = next[v];
      bucket(v, next[v].source) = next[v].source;
      reach(0.75 + 0.25 * v / n);
      co_yield 2;
    }
  }
  buckets_.reset();
}

}  // namespace wyedelta::metric
