#include "metric/bunches/bunches.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "support/refusal.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

// The greedy hitting set has about this many times |A_i| / q members.
constexpr double kSurplus = 2;

// The q that shrinks `sources` evenly over the tiers that remain. The last tier lists them all.
std::int32_t list_size(std::size_t sources, int tiers) {
  const double even = std::pow(sources * std::pow(kSurplus, tiers - 1), 1.0 / tiers);
  return tiers == 1 ? sources : std::min<double>(sources, std::ceil(even));
}

}  // namespace

void Bunches::begin_stage(double share) {
  stage_start_ += stage_share_;
  stage_share_ = share;
  within_stage_ = 0;
}

bool Bunches::advance(double fraction) {
  while (building_.advance()) {
    build_work_ += Resumable::kUnits;
    if (fraction < 1 && this->fraction() >= fraction) return true;
    checkpoint("Building bunches", this->fraction());
  }
  return false;
}

// Chooses a member of each full list, always the source that is in the most lists not yet hit.
// A shorter list holds every source of its component, so it needs no next tier.
Resumable Bunches::hit(const NearestSources& nearest, std::size_t q, std::vector<bool>& chosen) {
  const Vertex n = graph_.n();
  std::vector<Vertex> unhit(n);  // per source
  std::size_t full = 0, covered = 0;
  for (Vertex v = 0; v < n; ++v) {
    if (nearest.of(v).size() < q) continue;
    ++full;
    for (const auto& found : nearest.of(v)) ++unhit[found.source];
    within_stage_ = 0.2 * v / n;
    co_yield q;
  }
  std::vector<std::size_t> offsets(n + 1);
  std::inclusive_scan(unhit.begin(), unhit.end(), offsets.begin(), std::plus(), std::size_t{0});
  offsets[n] = full * q;
  const std::unique_ptr<Vertex[]> listers(new Vertex[full * q]);
  for (Vertex v = 0; v < n; ++v) {
    if (nearest.of(v).size() < q) continue;
    for (const auto& found : nearest.of(v)) listers[--offsets[found.source]] = v;
    within_stage_ = 0.2 + 0.4 * v / n;
    co_yield q;
  }

  // Counts only fall, so a source that is filed too high moves down when its turn comes.
  std::vector<Vertex> count_to_first(n + 1, kNone), next_filed(n);
  const auto file = [&](Vertex source) {
    next_filed[source] = std::exchange(count_to_first[unhit[source]], source);
  };
  for (Vertex source = 0; source < n; ++source) file(source);
  std::vector<bool> is_hit(n);
  for (Vertex count = n; count > 0; --count) {
    while (count_to_first[count] != kNone) {
      const Vertex source = count_to_first[count];
      count_to_first[count] = next_filed[source];
      co_yield 1;
      if (unhit[source] < count) {
        file(source);
        continue;
      }
      chosen[source] = true;
      for (std::size_t i = offsets[source]; i < offsets[source + 1]; ++i) {
        if (is_hit[listers[i]]) continue;
        is_hit[listers[i]] = true;
        for (const auto& found : nearest.of(listers[i])) --unhit[found.source];
        within_stage_ = 0.6 + 0.4 * double(++covered) / double(full);
        co_yield q;
      }
    }
  }
}

Resumable Bunches::build(EdgeColumns edges, int depth, double budget) {
  constexpr double kLoading = 0.02;
  begin_stage(kLoading);
  for (Resumable loading = graph_.load(edges); loading.advance();) {
    within_stage_ = std::min(1.0, within_stage_ + 0.2 * Resumable::kUnits / edges.tails.size());
    co_yield Resumable::kUnits;
  }
  for (Resumable work = graph_.simplify(); work.advance();) co_yield Resumable::kUnits;
  const Vertex n = graph_.n();
  while (table_.n() < n) {
    table_.add_vertex();
    co_yield 1;
  }
  std::vector<Vertex> sources(n);
  std::iota(sources.begin(), sources.end(), 0);

  const double share = (1 - kLoading) / depth;
  for (int remaining = depth; remaining > 0 && !sources.empty(); --remaining) {
    const std::int32_t q = list_size(sources.size(), remaining);
    // Each tier keeps about half of what it lists, and the last keeps all.
    const double tier_bytes = double(n) * q * sizeof(NearestSources::Found);
    const double needed = NearestSources::bytes(n, q) + tier_bytes * remaining / 2;
    if (needed > budget) throw Refusal{"too_large", {needed, budget}};

    NearestSources nearest(graph_, q);
    begin_stage(0.75 * share);
    for (Resumable work = nearest.detect(sources, within_stage_); work.advance();) {
      co_yield Resumable::kUnits;
    }
    std::vector<bool> promoted(n);
    begin_stage(0.1 * share);
    if (remaining > 1) {
      for (Resumable work = hit(nearest, q, promoted); work.advance();) {
        co_yield Resumable::kUnits;
      }
    }

    begin_stage(0.15 * share);
    const auto is_promoted = [&](const auto& found) { return bool(promoted[found.source]); };
    for (Vertex v = 0; v < n; ++v) {
      const auto list = nearest.of(v);
      const std::size_t kept = std::ranges::find_if(list, is_promoted) - list.begin();
      table_.add(v, list.first(kept));
      budget -= double(kept) * sizeof(NearestSources::Found);
      within_stage_ = double(v) / n;
      co_yield 1 + 4 * kept;
    }
    std::erase_if(sources, [&](Vertex source) { return !promoted[source]; });
    for (const Vertex source : sources) table_.promote(source);
  }
  build_work_ += Resumable::kUnits;
  repair_.emplace(graph_, table_, build_work_);
}

void Bunches::require_built() const {
  if (!repair_) throw std::logic_error("the bunches are not built");
}

Repair& Bunches::repair() {
  require_built();
  return *repair_;
}

double Bunches::estimate(Vertex s, Vertex t) const {
  require_built();
  if (s == t) return 0;
  s = graph_.find(s);
  t = graph_.find(t);
  return s == kNone || t == kNone ? kUnreachable : table_.estimate(s, t);
}

std::vector<WeightedEdge> Bunches::extract(std::span<const Vertex> terminals) const {
  require_built();
  std::vector<WeightedEdge> edges;
  for (const Vertex terminal : terminals) {
    const Vertex v = graph_.find(terminal);
    if (v == kNone) continue;
    for (const auto [distance, member] : table_.of(v)) {
      if (member != v) edges.push_back({terminal, graph_.name(member), double{distance}});
    }
  }
  return edges;
}

}  // namespace wyedelta::metric
