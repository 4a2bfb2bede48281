#include "electrical/hubs/walker.hpp"

#include <algorithm>

#include "support/prefetch.hpp"
#include "support/tasks.hpp"

namespace wyedelta::hubs {
namespace {

constexpr double kWaitingSteps = 4;  // what a round costs at least, however few walks are left
constexpr double kStepsPerCheckpoint = 1 << 17;
constexpr double kWidestDegree = 1e30;  // beside the unit, either way
constexpr std::size_t kMostWords = 1 << 29;

}  // namespace

bool Walker::start(const Network& network, std::span<const Vertex> hubs) {
  if (hubs.empty()) return false;
  resize(network.n());
  for (const Vertex v : hubs) add_hub(v);
  unit_ = network.inverse_degree(hubs[0]);
  most_links_ = std::min<std::size_t>(0xffff, 64 + 8 * network.links(hubs.back()).size());
  words_.reserve(3 * network.edges().size());
  for (Vertex v = 0; v < network.n(); ++v) {
    if (v % 4096 == 0) checkpoint();
    if (!read(network, v)) return false;
  }
  return true;
}

void Walker::add_hub(Vertex v) {
  sites_[v] = {.hub = Hub(hubs_.size())};
  is_hub_[v] = true;
  hubs_.push_back(v);
}

void Walker::resize(Vertex n) {
  sites_.resize(n);
  rooms_.resize(n);
  is_hub_.resize(n);
}

bool Walker::read(const Network& network, Vertex v) {
  Site& site = sites_[v];
  const auto links = network.links(v);
  if (!links.empty() && network.inverse_degree(v) == 0) return false;
  if (site.is_hub()) return true;
  const double inverse_degree = network.inverse_degree(v) / unit_;
  const bool in_range = inverse_degree < kWidestDegree && inverse_degree * kWidestDegree > 1;
  if (links.size() > most_links_ || !(in_range || links.empty())) return false;
  site.count = std::uint16_t(links.size());
  site.inverse_degree = float(inverse_degree);
  site.aliased = std::ranges::any_of(links, [&](auto& x) { return x.weight != links[0].weight; });
  const auto anchor = std::ranges::find_if(links, [&](const WeightedArc& link) {
    return is_hub_[link.to] && 2 * link.weight * network.inverse_degree(v) * site.count >= 1;
  });
  site.anchored = anchor != links.end();
  site.hub = site.anchored ? sites_[anchor->to].hub : kNone;
  const std::size_t size = links.size() * (site.aliased ? 3 : 1);
  if (size > rooms_[v]) {
    rooms_[v] = std::uint32_t(size + rooms_[v] / 2);
    if (words_.size() + rooms_[v] >= kMostWords) return false;
    site.first = std::uint32_t(words_.size());
    words_.resize(words_.size() + rooms_[v]);
  }
  std::uint32_t* const words = words_.data() + site.first;
  if (site.aliased) {
    write_aliases(links, network.inverse_degree(v), words);
  } else {
    std::ranges::transform(links, words, &WeightedArc::to);
  }
  work += double(size) / 4;
  return true;
}

// Each link that is drawn too often hands its surplus to one that is drawn too seldom.
void Walker::write_aliases(std::span<const WeightedArc> links, double inverse_degree,
                           std::uint32_t* words) {
  chances_.resize(links.size());
  small_.clear();
  large_.clear();
  for (std::uint32_t i = 0; i < links.size(); ++i) {
    chances_[i] = links[i].weight * inverse_degree * double(links.size());
    (chances_[i] < 1 ? small_ : large_).push_back(i);
    words[3 * i] = words[3 * i + 1] = links[i].to;
    words[3 * i + 2] = 0;
  }
  while (!small_.empty() && !large_.empty()) {
    const std::uint32_t giver = small_.back(), taker = large_.back();
    small_.pop_back();
    words[3 * giver + 1] = links[taker].to;
    words[3 * giver + 2] = std::uint32_t(chances_[giver] * 0x1p32);
    chances_[taker] -= 1 - chances_[giver];
    if (chances_[taker] < 1) {
      large_.pop_back();
      small_.push_back(taker);
    }
  }
}

// No outcome of a step can be predicted, so there is no branch.
bool Walker::run(std::span<Walk> walks, double limit, float shortcut, std::int64_t rounds) {
  if (moving_.size() < walks.size()) moving_.resize(walks.size());
  std::size_t live = 0;
  for (Walk& walk : walks) moving_[live++].walk = &walk;
  const Site* const sites = sites_.data();
  const std::uint32_t* const words = words_.data();
  for (double checked = work, moved = 0;; --rounds, moved = 1) {
    Random dice = random;
    const float allowed = moved > 0 ? shortcut : 0;
    std::size_t kept = 0;
    for (const Moving& here : std::span(moving_).first(live)) {
      Walk* const walk = here.walk;
      const Site site = sites[walk->at];
      const bool goes_on = site.anchored & !(site.anchor_resistance() < allowed);
      walk->hub = Hub(site.hub | -int(goes_on));
      walk->potential += moved * (site.residual * site.inverse_degree);
      const std::uint64_t bits = dice.next(), drawn = (bits >> 32) * site.count >> 32;
      const std::uint32_t* const exit = words + site.first + drawn * (1 + 2 * site.aliased);
      prefetch_line(exit);
      moving_[kept] = {walk, exit, site.aliased, std::uint32_t(bits)};
      kept += walk->hub == kNone;
    }
    random = dice;
    work += double(live) + kWaitingSteps;
    live = kept;
    if (live == 0) return true;
    if (rounds == 0 || work > limit) return false;
    if (work > checked + kStepsPerCheckpoint) {
      checkpoint();
      checked = work;
    }
    for (const auto [walk, exit, aliased, chance] : std::span(moving_).first(live)) {
      walk->at = Vertex(exit[aliased & (chance >= exit[2 * aliased])]);
      prefetch_line(sites + walk->at);
    }
  }
}

}  // namespace wyedelta::hubs
