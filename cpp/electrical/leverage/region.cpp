#include "electrical/leverage/region.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace wyedelta::leverage {
namespace {

constexpr std::size_t kMostVertices = 128, kMostArcs = 2048;
constexpr int kMostRounds = 24;
constexpr double kLeastOutlet = 0.1;  // of the largest, for a vertex to join in the same round

}  // namespace

void Region::start(Vertex source, Vertex sink) {
  for (const Vertex v : vertices_) places_[v] = kNone;
  places_.resize(network_.n(), kNone);
  leftovers_.resize(network_.n());
  source_ = source;
  sink_ = sink;
  vertices_.clear();
  potentials_.clear();
  arcs_ = rounds_ = 0;
  cut_ = false;
}

bool Region::grow() {
  if (++rounds_ > kMostRounds || !take_outlets()) return false;
  solve();
  return true;
}

bool Region::take_outlets() {
  outlets_.clear();
  const auto leave = [&](Vertex v, double current) {
    if (places_[v] != kNone) return;
    if (leftovers_[v] == 0) outlets_.push_back(v);
    leftovers_[v] += current;
  };
  leave(source_, 1);
  leave(sink_, -1);
  for (const Vertex v : vertices_) {
    for (const Arc& arc : network_.arcs(v)) {
      leave(arc.to, potential(v) * network_.edge(arc.slot).weight);
    }
  }
  std::ranges::stable_sort(outlets_, std::greater(),
                           [&](Vertex v) { return std::abs(leftovers_[v]); });
  double least = 0;
  for (const Vertex v : outlets_) {
    const double current = std::abs(std::exchange(leftovers_[v], 0));
    const std::size_t arcs = arcs_ + network_.arcs(v).size();
    if (current <= least || arcs > kMostArcs || vertices_.size() == kMostVertices) continue;
    least = std::max(least, kLeastOutlet * current);
    places_[v] = std::int32_t(vertices_.size());
    vertices_.push_back(v);
    arcs_ = arcs;
  }
  return vertices_.size() > potentials_.size();
}

// Eliminates from the outside in. A pivot is a sum of conductances, so it is 0 only at the last
// vertex of a whole component.
void Region::solve() {
  const std::size_t k = vertices_.size();
  links_.assign(k * k, 0);
  leaks_.assign(k, 0);
  pivots_.resize(k);
  std::vector<double>& x = potentials_;
  x.resize(k);
  for (std::size_t i = 0; i < k; ++i) {
    x[i] = (vertices_[i] == source_) - (vertices_[i] == sink_);
    for (const Arc& arc : network_.arcs(vertices_[i])) {
      const std::int32_t j = places_[arc.to];
      (j == kNone ? leaks_[i] : links_[i * k + j]) += network_.edge(arc.slot).weight;
    }
  }
  for (std::size_t i = k; i-- > 0;) {
    const double* row = &links_[i * k];
    pivots_[i] = std::accumulate(row, row + i, leaks_[i]);
    cut_ |= pivots_[i] == 0 && std::abs(x[i]) > 0.5;
    for (std::size_t j = 0; j < i; ++j) {
      if (row[j] == 0) continue;
      const double share = row[j] / pivots_[i];
      leaks_[j] += share * leaks_[i];
      x[j] += share * x[i];
      for (std::size_t l = 0; l < j; ++l) links_[j * k + l] += share * row[l];
    }
  }
  for (std::size_t i = 0; i < k; ++i) {
    const double* row = &links_[i * k];
    x[i] = pivots_[i] == 0 ? 0 : std::inner_product(row, row + i, x.begin(), x[i]) / pivots_[i];
  }
}

}  // namespace wyedelta::leverage
