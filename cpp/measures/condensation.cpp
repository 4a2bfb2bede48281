#include "measures/condensation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "graph/adjacency.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kLowDegree = 5;
constexpr Vertex kLeastShare = 8;    // A round must take one vertex in so many.
constexpr Vertex kFewVertices = 48;  // These are all eliminated, whatever their degrees.
constexpr double kWeakest = 1 / (Condensation::kWidest * Condensation::kWidest);

#pragma pack(push, 4)
struct Conductor {
  Vertex to;
  double conductance;
};
#pragma pack(pop)

using Conductors = Adjacency<Conductor>;

// An independent set of low degree, by rising degree: loops over equally long columns are well
// predicted. Each gets the inverse of its pivot, which is 0 without neighbours, and the others -1.
std::vector<Vertex> choose(const Conductors& graph, Vertex ground,
                           std::vector<double>& inverse_pivots) {
  const Vertex most = graph.n() <= kFewVertices ? kFewVertices : kLowDegree;
  const auto by_degree = Csr::grouped(most + 1, [&](auto add) {
    for (Vertex v = 0; v < graph.n(); ++v) {
      const auto degree = std::ssize(graph.neighbours(v));
      if (degree <= most && v != ground) add(Vertex(degree), v);
    }
  });
  inverse_pivots.assign(graph.n(), -1);
  std::vector<std::uint8_t> blocked(graph.n());
  std::vector<Vertex> chosen;
  for (const Vertex v : by_degree.targets) {
    if (blocked[v]) continue;
    double pivot = 0;
    for (const Conductor arc : graph.neighbours(v)) {
      blocked[arc.to] = true;
      pivot += arc.conductance;
    }
    inverse_pivots[v] = pivot > 0 ? 1 / pivot : 0;
    chosen.push_back(v);
  }
  return chosen;
}

// The Schur complement on the vertices with a new number.
void eliminate(const Conductors& graph, std::span<const double> inverse_pivots,
               std::span<const Vertex> old_to_new, Conductors& rest) {
  rest.offsets.assign(1, 0);
  rest.targets.clear();
  std::vector<double> sums(graph.n());
  std::vector<Vertex> met(graph.n() + 1);
  for (Vertex v = 0; v < graph.n(); ++v) {
    if (v % 4096 == 4095) checkpoint("Condensing");
    if (old_to_new[v] == kNone) continue;
    std::size_t count = 0;
    const auto add = [&](Vertex to, double conductance) {
      met[count] = to;
      count += sums[to] == 0;
      sums[to] += conductance;
    };
    sums[v] = 1;  // so that it is never listed
    for (const Conductor arc : graph.neighbours(v)) {
      if (inverse_pivots[arc.to] < 0) {
        add(arc.to, arc.conductance);
        continue;
      }
      const double share = arc.conductance * inverse_pivots[arc.to];
      for (const Conductor next : graph.neighbours(arc.to)) add(next.to, share * next.conductance);
    }
    sums[v] = 0;
    for (const Vertex w : std::span(met).first(count)) {
      rest.targets.push_back({old_to_new[w], std::max(std::exchange(sums[w], 0), kWeakest)});
    }
    rest.offsets.push_back(std::ssize(rest.targets));
  }
}

}  // namespace

struct Condensation::Level {
  Conductors graph;
  std::vector<Vertex> names;
};

Condensation::Condensation(Vertex n, const EdgeColumns& edges, Vertex ground) : n_(n) {
  Level level{Conductors::grouped(n,
                                  [&](auto add) {
                                    for (Slot i = 0; i < edges.m(); ++i) {
                                      const auto [u, v, conductance] = edges[i];
                                      if (u == v || conductance == 0) continue;
                                      add(u, {v, conductance});
                                      add(v, {u, conductance});
                                    }
                                  }),
              std::vector<Vertex>(n)};
  std::iota(level.names.begin(), level.names.end(), 0);
  Conductors rest;
  rest.targets.reserve(level.graph.targets.size());
  std::vector<double> inverse_pivots;
  std::vector<Vertex> old_to_new;
  while (true) {
    const std::vector<Vertex> chosen = choose(level.graph, ground, inverse_pivots);
    const Vertex enough = level.graph.n() <= kFewVertices ? 1 : level.graph.n() / kLeastShare;
    if (std::ssize(chosen) < enough) break;
    Vertex kept = 0;
    old_to_new.clear();
    for (const double inverse : inverse_pivots) old_to_new.push_back(inverse < 0 ? kept++ : kNone);
    eliminate(level.graph, inverse_pivots, old_to_new, rest);
    record(level, chosen, inverse_pivots);
    for (Vertex v = 0; v < level.graph.n(); ++v) {
      if (old_to_new[v] != kNone) level.names[old_to_new[v]] = level.names[v];
    }
    level.names.resize(kept);
    if (ground != kNone) ground = old_to_new[ground];
    std::swap(level.graph, rest);
  }
  core_vertices_ = std::move(level.names);
  for (Vertex v = 0; v < level.graph.n(); ++v) {
    for (const Conductor arc : level.graph.neighbours(v)) {
      if (v < arc.to) core_edges_.push_back({v, arc.to, arc.conductance});
    }
  }
}

void Condensation::record(const Level& level, std::span<const Vertex> chosen,
                          std::span<const double> inverse_pivots) {
  Round& round = rounds_.emplace_back();
  std::size_t entries = 0;
  for (const Vertex v : chosen) entries += level.graph.neighbours(v).size();
  round.columns.reserve(chosen.size());
  round.neighbours.reserve(entries);
  round.shares.reserve(entries);
  for (const Vertex v : chosen) {
    const auto arcs = level.graph.neighbours(v);
    round.columns.push_back({level.names[v], std::int32_t(arcs.size()), inverse_pivots[v]});
    for (const Conductor arc : arcs) {
      round.neighbours.push_back(level.names[arc.to]);
      round.shares.push_back(arc.conductance * inverse_pivots[v]);
    }
  }
}

double Condensation::log_pivots() const {
  long double sum = 0;
  for (const Round& round : rounds_) {
    for (const Column& column : round.columns) {
      if (column.count > 0) sum -= std::log(column.inverse_pivot);
    }
  }
  return double(sum);
}

void Condensation::fold(double* block, std::size_t sides) const {
  for (const Round& round : rounds_) {
    checkpoint();
    std::size_t entry = 0;
    for (const Column& column : round.columns) {
      const double* __restrict own = block + column.vertex * sides;
      const std::size_t end = entry + column.count;
      if (sides == 1) {
        for (; entry < end; ++entry) block[round.neighbours[entry]] += round.shares[entry] * *own;
      }
      for (; entry < end; ++entry) {
        double* __restrict row = block + round.neighbours[entry] * sides;
        const double share = round.shares[entry];
        for (std::size_t side = 0; side < sides; ++side) row[side] += share * own[side];
      }
    }
  }
}

void Condensation::extend(double* block, std::size_t sides) const {
  for (auto round = rounds_.rbegin(); round != rounds_.rend(); ++round) {
    checkpoint();
    std::size_t entry = 0;
    for (const Column& column : round->columns) {
      double* __restrict own = block + column.vertex * sides;
      const std::size_t end = entry + column.count;
      if (sides == 1) {
        double sum = *own * column.inverse_pivot;
        for (; entry < end; ++entry) sum += round->shares[entry] * block[round->neighbours[entry]];
        *own = sum;
        continue;
      }
      for (std::size_t side = 0; side < sides; ++side) own[side] *= column.inverse_pivot;
      for (; entry < end; ++entry) {
        const double* __restrict row = block + round->neighbours[entry] * sides;
        const double share = round->shares[entry];
        for (std::size_t side = 0; side < sides; ++side) own[side] += share * row[side];
      }
    }
  }
}

}  // namespace wyedelta
