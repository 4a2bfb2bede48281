#include "electrical/hubs/projection.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "support/prefetch.hpp"

namespace wyedelta::hubs {

void Projection::start(Walker& walker, std::span<const Current> demand) {
  for (const Vertex v : listed_) {
    walker.site(v).residual = 0;
    walker.site(v).listed = false;
  }
  listed_.clear();
  energy_ = 0;
  for (const auto [v, current] : demand) add(walker, v, float(current));
}

inline void Projection::add(Walker& walker, Vertex v, float current) {
  Site& site = walker.site(v);
  site.residual += current;
  if (!site.listed) listed_.push_back(v);
  site.listed = true;
}

void Projection::hand_on(Walker& walker, Site& site) {
  const float each = std::exchange(site.residual, 0.0f) / site.count;
  const std::uint32_t* const words = walker.exits(site);
  if (!site.aliased) {
    const std::span around(words, site.count);
    for (const Vertex v : around) prefetch_line(&walker.site(v));
    for (const Vertex v : around) add(walker, v, each);
    return;
  }
  for (const std::uint32_t* exit = words; exit < words + 3 * site.count; exit += 3) {
    const double chance = exit[2] * 0x1p-32;
    add(walker, exit[0], float(each * chance));
    add(walker, exit[1], float(each * (1 - chance)));
  }
}

void Projection::push(Walker& walker, double share, double links) {
  for (bool pushed = true; std::exchange(pushed, false);) {
    for (std::size_t i = 0; i < listed_.size(); ++i) {
      Site& site = walker.site(listed_[i]);
      const double gain = double(site.residual) * site.residual * site.inverse_degree;
      if (gain <= share * energy_ * site.count || site.count > links) continue;
      energy_ += gain;
      hand_on(walker, site);
      links -= site.count + 2;
      walker.work += site.count + 2;
      pushed = true;
    }
    links -= double(listed_.size()) / 8;
  }
}

// Evenly from a random offset.
void Projection::spread_starts(Walker& walker, std::span<const Current> among,
                               std::span<Walk> walks) const {
  const double stride = among.back().value / double(walks.size());
  double point = walker.random.uniform() * stride;
  std::size_t i = 0;
  for (Walk& walk : walks) {
    while (among[i].value <= point && i + 1 < among.size()) ++i;
    walk = {among[i].at};
    point += stride;
  }
}

// The two factors of pᵀS⁺p come from independent walks, or their noise would add to it.
std::optional<Estimate> Projection::sample(Walker& walker, const Inverse& inverse, int count,
                                           double limit, double shortcut) {
  Estimate found{.near = pushed(walker)};
  sources_.resize(listed_.size());
  sinks_.resize(listed_.size());
  std::size_t sources = 0, sinks = 0;
  double in = 0, out = 0;
  for (const Vertex v : listed_) {
    const Site& site = walker.site(v);
    const double residual = site.residual;
    found.near += residual * residual * site.inverse_degree * walker.unit();
    in += (std::abs(residual) + residual) / 2;
    out += (std::abs(residual) - residual) / 2;
    sources_[sources] = {v, in};
    sinks_[sinks] = {v, out};
    sources += residual > 0;
    sinks += residual < 0;
  }
  walker.work += double(listed_.size()) / 2 + count;
  mass_ = std::min(in, out);
  walks_.resize(mass_ > 0 ? 4 * count : 0);
  if (walks_.empty()) return found;
  const auto quarter = [&](int i) { return std::span(walks_).subspan(i * count, count); };
  for (int i = 0; i < 4; ++i) {
    const auto among = i < 2 ? std::span(sources_).first(sources) : std::span(sinks_).first(sinks);
    spread_starts(walker, among, quarter(i));
  }
  if (!walker.run(walks_, limit, float(shortcut / walker.unit()))) return {};
  if (shortcut > 0) found.shortcuts = shortcut_energy(walker);

  const auto a = quarter(0), b = quarter(2);
  auto c = quarter(1), d = quarter(3);
  walker.random.shuffle(c);
  walker.random.shuffle(d);
  double near = 0, far = 0, squares = 0;
  for (int i = 0; i < count; ++i) {
    const double *from = inverse.row(a[i].hub), *to = inverse.row(b[i].hub);
    const double across = (from[c[i].hub] - to[c[i].hub]) - (from[d[i].hub] - to[d[i].hub]);
    const double drop = a[i].potential - b[i].potential + c[i].potential - d[i].potential;
    const double sample = drop / 2 + mass_ * across / walker.unit();
    near += drop / 2;
    far += mass_ * across / walker.unit();
    squares += sample * sample;
    found.spread += (from[a[i].hub] - from[b[i].hub]) + (to[b[i].hub] - from[b[i].hub]);
  }
  const double scale = mass_ * walker.unit() / count;
  found.near += scale * near;
  found.far = scale * far;
  const double deviations = std::max(0.0, squares - (near + far) * (near + far) / count);
  found.error = scale * std::sqrt(deviations * count / (count - 1));
  found.spread = std::max(0.0, mass_ * mass_ * found.spread / count - found.far) / (2 * count);
  return found;
}

// The square of an anchor's current is estimated by the pairs of walks that end there.
double Projection::shortcut_energy(Walker& walker) {
  const std::size_t mask = std::bit_ceil(8 * walks_.size()) - 1;
  anchors_.assign(mask + 1, kNone);  // a hash table that takes a vertex many times
  double pairs = 0;
  for (const Walk& walk : walks_) {
    const Site& site = walker.site(walk.at);
    std::size_t place = Random::scramble(walk.at) & mask;
    if (!site.anchored) continue;
    for (; anchors_[place] != kNone; place = (place + 1) & mask) {
      if (anchors_[place] == walk.at) pairs += 2 * site.anchor_resistance();
    }
    anchors_[place] = walk.at;
  }
  const double each = 2 * mass_ / double(walks_.size());
  return pairs * each * each * walker.unit();
}

const Shares& Projection::arrivals(const Walker& walker) {
  hub_to_count_.resize(walker.hubs().size());
  const std::size_t half = walks_.size() / 2;
  for (std::size_t i = 0; i < walks_.size(); ++i) hub_to_count_[walks_[i].hub] += i < half ? 1 : -1;
  arrivals_.resize(walks_.size());
  const double each = mass_ / double(std::max<std::size_t>(half, 1));
  std::size_t kept = 0;
  for (const Walk& walk : walks_) {
    const int count = std::exchange(hub_to_count_[walk.hub], 0);
    arrivals_[kept] = {walk.hub, each * count};
    kept += count != 0;
  }
  arrivals_.resize(kept);
  return arrivals_;
}

}  // namespace wyedelta::hubs
