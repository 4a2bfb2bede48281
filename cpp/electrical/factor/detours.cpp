#include "electrical/factor/detours.hpp"

#include <algorithm>

namespace wyedelta {
namespace {

constexpr double kMostShrinking = 16;  // K
constexpr int kHashBits = 18, kFarthestReach = 128;

std::uint32_t hash(Vertex u, Vertex v) {
  return pair_key(u, v) * 0x9e3779b97f4a7c15ULL >> (64 - kHashBits);
}

}  // namespace

void Detours::take(Vertex u, Vertex v) {
  taken_hashes_.push_back(hash(u, v));
  taken_[hash(u, v)] = true;
}

void Detours::release() {
  for (const std::uint32_t taken : taken_hashes_) taken_[taken] = false;
  taken_hashes_.clear();
}

bool Detours::reserve(Vertex u, Vertex v, double loss, int reach) {
  taken_.resize(1 << kHashBits);
  if (taken_[hash(u, v)]) return false;
  if (loss <= kMostShrinking * links_.between(u, v, kFewTerms)) {
    take(u, v);
    return true;
  }
  reach = std::min(reach, kFarthestReach);
  visits_.assign(1, {u, kNone, 0});
  for (std::int32_t i = 0; i < std::ssize(visits_); ++i) {
    const Visit here = visits_[i];
    if (std::ssize(graph_.arcs(here.vertex)) > reach) continue;
    for (const Arc& arc : graph_.arcs(here.vertex)) {
      const double resistance =
          here.resistance + 1 / links_.conductance(graph_.edge(arc.slot).weight);
      if (!(resistance > 0 && loss * resistance <= kMostShrinking) ||
          taken_[hash(here.vertex, arc.to)])
        continue;
      if (arc.to == v) {
        for (std::int32_t at = i; at != kNone; v = visits_[at].vertex, at = visits_[at].from) {
          take(visits_[at].vertex, v);
        }
        return true;
      }
      if (std::ssize(visits_) < reach && std::ranges::count(visits_, arc.to, &Visit::vertex) == 0) {
        visits_.push_back({arc.to, i, resistance});
      }
    }
  }
  return false;
}

}  // namespace wyedelta
