#include "sparsifiers/spectral.hpp"

#include "support/tasks.hpp"

namespace wyedelta::sparsifiers {
namespace {

// A bundle has this many spanners times (1 + eps) ln(n) / eps^2, where 1 + eps allows for the long
// upper tail of a small sample. The figure is measured: see docs/performance.md.
constexpr double kSpannersPerUnit = 0.54;
// How far a surplus of one edge lowers the chance of being sampled: at either end, and among
// parallel edges.
constexpr double kVertexBalance = 1.0 / 24, kPairBalance = 1.0 / 4;
// The surplus, in edges, beyond which coins are turned over, and how many coins compete for that.
constexpr double kVertexSlack = 8, kPairSlack = 3;
constexpr int kCandidates = 8;

// What one of the rest adds to a surplus, in units of its own size.
double gain(bool sampled) { return sampled ? 3 : -1; }

}  // namespace

SpectralSparsifier::SpectralSparsifier(const DynamicGraph& graph, KeptEdges& kept, Options options,
                                       const History& history)
    : graph_(graph), kept_(kept), options_(options) {
  build(history);
}

std::int32_t SpectralSparsifier::level_of(double weight) const {
  const std::int32_t level = (std::ilogb(weight) + 1) >> 1;
  return options_.resistive ? -level : level;
}

// Loops and open edges carry no current and are left out. Short circuits are all kept.
bool SpectralSparsifier::takes_part(Slot slot) {
  const Edge& edge = graph_.edge(slot);
  entry_of(slot_to_home_, slot, {}) = {};
  if (edge.u == edge.v) return false;
  if (edge.weight == 0 && options_.resistive) kept_.keep(slot);
  return edge.weight != 0;
}

SpectralSparsifier::Level& SpectralSparsifier::level_at(std::int32_t index) {
  const std::uint64_t seed = Random::keyed(options_.seed, index).state;
  return levels_.try_emplace(index, graph_, bundle_size_, seed).first->second;
}

LinkId SpectralSparsifier::add_link(std::int32_t index, Slot slot, std::int32_t layer) {
  const bool fresh = !levels_.contains(index);
  Level& level = level_at(index);
  if (fresh) level.bundle.build();
  Links& links = level.bundle.links;
  const Edge& edge = graph_.edge(slot);
  const Node u = links.node_of(edge.u), v = links.node_of(edge.v);
  return links.add({u, v, slot, edge_priority(level.seed, edge.id), layer});
}

SpectralSparsifier::Home SpectralSparsifier::home_of(Slot slot) const {
  const Edge& edge = graph_.edge(slot);
  const std::int32_t level = level_of(edge.weight);
  const double size = options_.resistive ? 1 / std::ldexp(edge.weight, 2 * level)
                                         : std::ldexp(edge.weight, -2 * level);
  return {level, kNone, float(size),
          edge.next_parallel != kNone || edge.previous_parallel != kNone};
}

// Half the slope, in the link's sampled conductance, of a weighted sum of the squared surpluses.
double SpectralSparsifier::coin_bias(Level& level, LinkId link) {
  const Links::Record& record = level.bundle.links[link];
  std::vector<double>& surplus = level.node_to_surplus;
  surplus.resize(level.bundle.links.nodes());
  const double of_ends = kVertexBalance * (surplus[record.u] + surplus[record.v]);
  if (!slot_to_home_[record.slot].paired) return of_ends;
  return of_ends + kPairBalance * level.pair_to_surplus[pair_key(record.u, record.v)];
}

void SpectralSparsifier::add_surplus(Level& level, LinkId link, double sizes) {
  const Links::Record& record = level.bundle.links[link];
  const Home& home = slot_to_home_[record.slot];
  const double change = sizes * home.size;
  std::vector<double>& surplus = level.node_to_surplus;
  surplus.resize(level.bundle.links.nodes());
  surplus[record.u] += change;
  surplus[record.v] += change;
  if (home.paired) level.pair_to_surplus[pair_key(record.u, record.v)] += change;
}

// Whether one of the rest goes on. With independent coins the error is dominated by the unluckiest
// vertex's degree, so each coin leans against the surplus at its ends, as in the self-balancing
// walk of Alweiss, Liu and Sawhney (2021). Parallel edges can be a whole cut, so they are balanced
// among themselves too.
bool SpectralSparsifier::toss(Level& level, LinkId link) {
  const EdgeId id = graph_.edge(level.bundle.links[link].slot).id;
  const bool sampled = Random::keyed(level.seed, id).uniform() <
                       0.25 - std::clamp(coin_bias(level, link), -0.25, 0.25);
  add_surplus(level, link, gain(sampled));
  return sampled;
}

// Takes the coin of one of the rest out of the surpluses.
void SpectralSparsifier::withdraw(std::int32_t index, LinkId link) {
  Level& level = levels_.at(index);
  const Links::Record& record = level.bundle.links[link];
  const Home& home = slot_to_home_[record.slot];
  add_surplus(level, link, -gain(record.above != kNone));
  changed_surpluses_.push_back({index, record.u, record.v, home.size, home.paired});
}

// Turns over one coin at `node`, of a link to `other` unless that is kNone, against `surplus`. Of a
// few from a random place on, it is the one that lowers the squared surpluses most, if any does.
bool SpectralSparsifier::turn_coin(std::int32_t index, Node node, Node other, double surplus) {
  Level& level = levels_.at(index);
  Links& links = level.bundle.links;
  const auto ends = links.ends(node);
  const double sizes = surplus > 0 ? -4 : 4;
  std::size_t at = Random::keyed(~level.seed, updates_left_).below(ends.size());
  LinkId best = kNone;
  double least = 0;
  for (std::size_t seen = 0, tried = 0; seen < ends.size() && tried < kCandidates; ++seen) {
    const Links::End& end = ends[at];
    if (++at == ends.size()) at = 0;
    if (end.layer != level.bundle.rest() || (other != kNone && end.to != other)) continue;
    if ((links[end.link].above != kNone) != (surplus > 0)) continue;
    ++tried;
    const Home& home = slot_to_home_[links[end.link].slot];
    const double change = sizes * home.size;
    const double curvature = 2 * kVertexBalance + home.paired * kPairBalance;
    const double rise = change * (2 * coin_bias(level, end.link) + change * curvature);
    if (rise < least - 1e-6) {
      least = rise;
      best = end.link;
    }
  }
  if (best == kNone) return false;
  add_surplus(level, best, sizes);
  const Slot slot = links[best].slot;
  if (surplus > 0) {
    const std::int32_t last = remove_from(index + 1, links[best].above);
    links.set_above(best, kNone);
    kept_.drop(slot);
    settle(index + 1, last, kNone);
  } else {
    const LinkId above = add_link(index + 1, slot, bundle_size_);
    links.set_above(best, above);
    settle(index + 1, index + 1, above);
  }
  return true;
}

// A turned coin upsets only later levels, so this ends.
void SpectralSparsifier::rebalance() {
  for (std::size_t i = 0; i < changed_surpluses_.size(); ++i) {
    auto [index, u, v, size, paired] = changed_surpluses_[i];
    Level& level = levels_.at(index);
    const auto restore = [&](Node node, Node other, double surplus, double slack) {
      return std::abs(surplus) > slack &&
             turn_coin(changed_surpluses_[i].level, node, other, surplus);
    };
    if (level.bundle.links.ends(u).size() > level.bundle.links.ends(v).size()) std::swap(u, v);
    while (paired && restore(u, v, level.pair_to_surplus[pair_key(u, v)], kPairSlack * size)) {
    }
    for (const Node node : {u, v}) {
      while (restore(node, kNone, level.node_to_surplus[node], kVertexSlack * size)) {
      }
    }
  }
  changed_surpluses_.clear();
}

void SpectralSparsifier::build(const History& history) {
  const double size = kSpannersPerUnit * (1 + options_.eps) * std::log(std::max(graph_.n(), 1000)) /
                      options_.eps / options_.eps;
  const bool restoring = history.bundle_size > 0;
  bundle_size_ = restoring ? history.bundle_size : std::int32_t(std::ceil(std::min(size, 1e9)));
  updates_left_ = restoring ? history.updates_left : (graph_.m() + graph_.n()) / 4 + 64;
  held_count_ = 0;
  account_ = WorkBudget(256.0 * bundle_size_);
  levels_.clear();
  kept_.clear();
  std::map<std::int32_t, std::vector<Slot>> level_to_slots;
  for (const Slot slot : graph_.slots_by_id()) {
    if (!takes_part(slot)) continue;
    slot_to_home_[slot] = home_of(slot);
    level_to_slots[slot_to_home_[slot].level].push_back(slot);
  }
  for (const auto& [index, slots] : level_to_slots) {
    const std::vector<Slot> sampled = build_level(index, slots, history);
    if (sampled.empty()) continue;
    std::vector<Slot>& next = level_to_slots[index + 1];
    next.insert(next.begin(), sampled.begin(), sampled.end());
  }
  built_edges_ = graph_.m();
  built_size_ = kept_.size();
  updates_done_ = 0;
}

// Link i is made for slots[i]. Returns the edges that go on, which become the first links above.
std::vector<Slot> SpectralSparsifier::build_level(std::int32_t index, std::span<const Slot> slots,
                                                  const History& history) {
  Level& level = level_at(index);
  Links& links = level.bundle.links;
  std::vector<std::int32_t> degree(graph_.n());
  std::vector<Vertex> vertices;
  for (const Slot slot : slots) {
    for (const Vertex v : {graph_.edge(slot).u, graph_.edge(slot).v}) {
      if (degree[v]++ == 0) vertices.push_back(v);
    }
  }
  std::ranges::sort(vertices, {}, [&](Vertex v) { return std::pair(-degree[v], v); });
  for (const Vertex v : vertices) links.node_of(v);

  const bool restoring = history.bundle_size > 0;
  const auto rounds = [&](Slot slot) { return index - slot_to_home_[slot].level; };
  links.reserve(slots.size());
  for (const Slot slot : slots) {
    const Edge& edge = graph_.edge(slot);
    const bool stopped_here = restoring && history.rounds[slot] == rounds(slot);
    const LinkId link = links.add({links.node_of(edge.u), links.node_of(edge.v), slot,
                                   edge_priority(level.seed, edge.id),
                                   stopped_here ? history.layers[slot] : level.bundle.rest()});
    if (rounds(slot) == 0) slot_to_home_[slot].link = link;
  }
  level.bundle.build();

  std::vector<Slot> sampled;
  for (LinkId link = 0; link < links.link_count(); ++link) {
    if (link % 65536 == 0) checkpoint();
    const Slot slot = slots[link];
    held_count_ += links[link].layer == kHeld;
    if (links[link].layer != level.bundle.rest()) {
      kept_.keep(slot, rounds(slot));
      continue;
    }
    const bool goes_on = restoring ? history.rounds[slot] > rounds(slot) : toss(level, link);
    if (restoring) add_surplus(level, link, gain(goes_on));
    if (goes_on) {
      links.set_above(link, static_cast<LinkId>(sampled.size()));
      sampled.push_back(slot);
    }
  }
  return sampled;
}

// Removes a link and its copies above. Returns the last level that lost one.
std::int32_t SpectralSparsifier::remove_from(std::int32_t index, LinkId link) {
  for (; link != kNone; ++index) {
    Bundle& bundle = levels_.at(index).bundle;
    const LinkId above = bundle.links[link].above;
    held_count_ -= bundle.links[link].layer == kHeld;
    if (bundle.links[link].layer == bundle.rest()) withdraw(index, link);
    bundle.erase(link);
    link = above;
  }
  return index - 1;
}

// Repairs the levels from `index` to at least `last`, and lets a new link climb as far as it gets.
void SpectralSparsifier::settle(std::int32_t index, std::int32_t last, LinkId inserted) {
  for (; index <= last; ++index) {
    Level& level = levels_.at(index);
    Links& links = level.bundle.links;
    level.bundle.repair(inserted);
    const std::int64_t work = level.bundle.take_work();
    account_.spend(work);
    repair_work += work / 4;
    for (const LinkId link : level.bundle.taken()) {
      if (link != inserted) withdraw(index, link);
      last = std::max(last, remove_from(index + 1, links[link].above));
      links.set_above(link, kNone);
      kept_.keep(links[link].slot, index - slot_to_home_[links[link].slot].level);
    }
    if (inserted != kNone && links[inserted].layer == level.bundle.rest() &&
        toss(level, inserted)) {
      const LinkId above = add_link(index + 1, links[inserted].slot, bundle_size_);
      links.set_above(std::exchange(inserted, above), above);
      last = std::max(last, index + 1);
    } else {
      inserted = kNone;
    }
  }
}

// While updates cost more than their allowance, a new edge is kept as it is, outside the bundle.
void SpectralSparsifier::add(Slot slot) {
  if (!takes_part(slot)) return;
  const std::int32_t index = (slot_to_home_[slot] = home_of(slot)).level;
  const bool hold = account_.overdrawn();
  slot_to_home_[slot].link = add_link(index, slot, hold ? kHeld : bundle_size_);
  if (hold) {
    kept_.keep(slot);
    ++held_count_;
  } else {
    settle(index, index, slot_to_home_[slot].link);
  }
}

void SpectralSparsifier::remove(Slot slot) {
  const Home home = slot_to_home_[slot];
  kept_.drop(slot);
  if (home.link != kNone) settle(home.level, remove_from(home.level, home.link), kNone);
}

// Within its level an edge keeps its links and coins, which count for its new size.
void SpectralSparsifier::resize_coins(Slot slot) {
  Home& home = slot_to_home_[slot];
  const float old_size = home.size, size = home_of(slot).size;
  LinkId link = home.link;
  for (std::int32_t index = home.level; link != kNone; ++index) {
    Level& level = levels_.at(index);
    const Links::Record& record = level.bundle.links[link];
    if (record.layer != level.bundle.rest()) break;
    home.size = old_size;
    withdraw(index, link);
    home.size = size;
    add_surplus(level, link, gain(record.above != kNone));
    link = record.above;
  }
  home.size = size;
}

// Counts an update, and builds anew if that is due.
bool SpectralSparsifier::rebuilt() {
  account_.earn(graph_.m());
  const std::int64_t slack = built_size_ / 5 + graph_.n();
  const bool swollen = ++updates_done_ > built_edges_ / 32 && kept_.size() > built_size_ + slack;
  if (--updates_left_ > 0 && held_count_ <= graph_.n() && !swollen) return false;
  build({});
  return true;
}

void SpectralSparsifier::insert(Slot slot) {
  if (!rebuilt()) {
    add(slot);
    rebalance();
  }
}

void SpectralSparsifier::erase(Slot slot) {
  if (!rebuilt()) {
    remove(slot);
    rebalance();
  }
}

void SpectralSparsifier::reweight(Slot slot, double old_weight) {
  if (rebuilt()) return;
  const double weight = graph_.edge(slot).weight;
  if (weight != 0 && old_weight != 0 && level_of(weight) == level_of(old_weight)) {
    resize_coins(slot);
  } else {
    remove(slot);
    add(slot);
  }
  rebalance();
}

void SpectralSparsifier::save(History& history) const {
  history.bundle_size = bundle_size_;
  history.updates_left = updates_left_;
  for (const Slot slot : graph_.slots_by_id()) {
    const std::int32_t index = slot_to_home_[slot].level;
    LinkId link = slot_to_home_[slot].link;
    std::int32_t layer = bundle_size_, rounds = 0;
    for (; link != kNone; rounds += link != kNone) {
      const Links::Record& record = levels_.at(index + rounds).bundle.links[link];
      layer = record.layer;
      link = record.above;
    }
    history.rounds.push_back(rounds);
    history.layers.push_back(layer);
  }
}

}  // namespace wyedelta::sparsifiers
