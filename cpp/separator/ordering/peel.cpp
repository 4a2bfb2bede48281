#include "separator/ordering/peel.hpp"

#include <algorithm>
#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta::ordering {
namespace {

constexpr int kMostDegree = 3, kMostRounds = 12;
constexpr Vertex kPeeled = -1;

// An independent set of low degree, lowest first. Heavy vertices stay, since many paths cross them.
std::vector<Vertex> choose(const Piece& piece, Vertex most_mass) {
  std::vector<Vertex> by_degree[kMostDegree + 1], chosen;
  for (Vertex v = 0; v < piece.n(); ++v) {
    const auto degree = piece.graph.neighbours(v).size();
    if (degree <= kMostDegree && piece.mass[v] <= most_mass) by_degree[degree].push_back(v);
  }
  std::vector<std::uint8_t> blocked(piece.n());
  for (const auto& candidates : by_degree) {
    for (const Vertex v : candidates) {
      if (blocked[v]) continue;
      chosen.push_back(v);
      for (const Vertex w : piece.graph.neighbours(v)) blocked[w] = true;
    }
  }
  return chosen;
}

Piece eliminate(Piece piece, std::span<const Vertex> chosen, std::span<Vertex> order) {
  Piece rest;
  rest.first_column = piece.first_column;
  std::vector<Vertex> renumbered(piece.n());
  for (const Vertex v : chosen) {
    renumbered[v] = kPeeled;
    order[rest.first_column++] = piece.names[v];
    // The neighbours become a clique, so they lie on one root path and any may take the mass.
    if (const auto around = piece.graph.neighbours(v); !around.empty()) {
      const auto mass_of = [&](Vertex w) { return piece.mass[w]; };
      piece.mass[std::ranges::min(around, {}, mass_of)] += piece.mass[v];
    }
  }
  Vertex kept = 0;
  for (Vertex& number : renumbered) {
    if (number != kPeeled) number = kept++;
  }
  rest.names.reserve(kept);
  rest.mass.reserve(kept);
  rest.graph.offsets.reserve(kept + 1);
  rest.graph.targets.reserve(piece.graph.targets.size());
  std::vector<Vertex> listed_by(piece.n(), -1);
  for (Vertex v = 0; v < piece.n(); ++v) {
    if (v % 65536 == 65535) checkpoint();
    if (renumbered[v] == kPeeled) continue;
    const auto join = [&](Vertex w) {
      if (listed_by[w] != v) {
        listed_by[w] = v;
        rest.graph.targets.push_back(renumbered[w]);
      }
    };
    listed_by[v] = v;
    for (const Vertex w : piece.graph.neighbours(v)) {
      if (renumbered[w] != kPeeled) {
        join(w);
      } else {
        for (const Vertex beyond : piece.graph.neighbours(w)) join(beyond);
      }
    }
    rest.graph.offsets.push_back(std::ssize(rest.graph.targets));
    rest.names.push_back(piece.names[v]);
    rest.mass.push_back(piece.mass[v]);
  }
  return rest;
}

}  // namespace

Piece peel(const Csr& graph, std::span<Vertex> order) {
  Piece piece;
  piece.graph = graph;
  piece.names.resize(graph.n());
  piece.mass.assign(graph.n(), 1);
  std::iota(piece.names.begin(), piece.names.end(), 0);
  const Vertex most_mass = graph.n() / 32;
  for (int round = 0; round < kMostRounds; ++round) {
    checkpoint("Ordering", 0);
    const std::vector<Vertex> chosen = choose(piece, most_mass);
    if (std::ssize(chosen) <= piece.n() / 32) break;  // not worth a pass over the graph
    piece = eliminate(std::move(piece), chosen, order);
  }
  return piece;
}

}  // namespace wyedelta::ordering
