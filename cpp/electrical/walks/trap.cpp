#include "electrical/walks/trap.hpp"

#include <algorithm>

#include "electrical/walks/counts.hpp"
#include "support/tasks.hpp"

namespace wyedelta::walks {

Trap::Exit Trap::leave(const WalkGraph& graph, const VertexSet& inside, Random& random) {
  load(graph, inside);
  for (std::int32_t x = 0; x < size_; ++x) eliminate(x);
  const std::int32_t current = size_ - 1;
  table_[at(current, current)] = negative_binomial(random, 1, loop_odds_[current]);
  table_[at(current, size_)] = 1;
  for (std::int32_t x = current; x-- > 0;) restore(x, random);

  Exit exit{kNone, 0, 1};
  for (const auto& [a, b, resistance] : inner_edges_) {
    exit.resistance += table_[at(a, b)] * resistance;
    exit.steps += table_[at(a, b)];
  }
  std::int32_t last = current;
  while (table_[at(last, size_)] == 0) --last;
  double rest = random.uniform() * exits_[last], resistance = 0;
  for (const auto& step : graph.steps(inside[last])) {
    if (inside.place_of(step.to) != kNone) continue;
    exit.to = step.to;
    resistance = step.resistance;
    if ((rest -= step.conductance) < 0) break;
  }
  exit.resistance += resistance;
  return exit;
}

void Trap::load(const WalkGraph& graph, const VertexSet& inside) {
  size_ = inside.size();
  table_.assign(at(size_, 0), 0);
  exits_.assign(size_, 0);
  loop_odds_.resize(size_);
  inner_edges_.clear();
  fills_.clear();
  first_fill_.assign(1, 0);
  for (std::int32_t a = 0; a < size_; ++a) {
    for (const auto& step : graph.steps(inside[a])) {
      const std::int32_t b = inside.place_of(step.to);
      if (b == kNone) exits_[a] += step.conductance;
      if (b <= a) continue;
      table_[at(a, b)] = step.conductance;
      inner_edges_.push_back({a, b, step.resistance});
    }
    table_[at(a, size_)] = exits_[a];
  }
}

void Trap::eliminate(std::int32_t x) {
  if (x % 64 == 63) checkpoint();
  const double* row = &table_[at(x, 0)];
  double degree = 0;
  neighbours_.clear();
  for (std::int32_t b = x + 1; b <= size_; ++b) {
    if (row[b] > 0) {
      degree += row[b];
      neighbours_.push_back(b);
    }
  }
  loop_odds_[x] = row[x] / degree;
  for (auto a = neighbours_.begin(); x + 1 < size_ && a != neighbours_.end() && *a < size_; ++a) {
    for (auto b = a; b != neighbours_.end(); ++b) {
      // The larger factor is divided, so that no product underflows on the way.
      const auto [small, large] = std::minmax(row[*a], row[*b]);
      const double added = small * (large / degree);
      if (added > 0) fills_.push_back({*a, *b, added, table_[at(*a, *b)]});
      table_[at(*a, *b)] += added;
    }
  }
  first_fill_.push_back(fills_.size());
}

void Trap::restore(std::int32_t x, Random& random) {
  double* row = &table_[at(x, 0)];
  std::fill(row + x, row + size_ + 1, 0.0);
  double visits = 0;
  for (std::size_t i = first_fill_[x]; i < first_fill_[x + 1]; ++i) {
    const auto [a, b, added, before] = fills_[i];
    double& hops = table_[at(a, b)];
    if (hops == 0) continue;
    // The rarer kind is drawn. However few hops cross a weak edge, their resistance counts.
    const double rare = binomial(random, hops, std::min(added, before) / (added + before));
    const double through = added < before ? rare : hops - rare;
    hops = added < before ? hops - rare : rare;
    row[a] += through;
    row[b] += through;
    visits += through;
  }
  row[x] = negative_binomial(random, visits, loop_odds_[x]);
}

}  // namespace wyedelta::walks
