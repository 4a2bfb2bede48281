#include "cuts/mincut/sweep.hpp"

#include <algorithm>
#include <limits>
#include <new>
#include <ranges>
#include <utility>

#include "support/random.hpp"

namespace wyedelta::mincut {
namespace {

constexpr Key kUnused = std::numeric_limits<Key>::max();

}  // namespace

Sweep::Sweep(Network&& network, Units limit, bool decreases)
    : network_(std::move(network)),
      witnesses_(network_.n()),
      limit_(limit),
      decreases_(decreases),
      mean_links_(2.0 * double(network_.links.m()) / std::max(1, network_.n())),
      bounds_(network_.n()),
      owner_to_use_(network_.n(), kNone) {
  std::vector<Key>& keys = network_.keys;
  keys.resize(network_.n());
  for (Vertex v = 0; v < network_.n(); ++v) {
    keys[v] = draw_key(v, double(network_.links.arcs(v).size()));
    if (keys[v] < keys[network_.root]) network_.root = v;
    offer_vertex(v);
  }
  if (network_.n() > 0) {
    keys[network_.root] = 0;
    bounds_[network_.root] = kInfinite;
  }
  if (decreases) uses_.reserve(2 * network_.links.m());
  build_tournament();
  if (decreases) renew_earliest();
}

// A light cut with two large sides shows at an early vertex. Known early, it lowers all other aims.
void Sweep::renew_earliest() {
  std::vector<Vertex> earliest(std::min(network_.n(), 8));
  const auto key = [&](Vertex v) { return network_.keys[v]; };
  std::ranges::partial_sort_copy(std::views::iota(0, network_.n()), earliest, {}, key, key);
  for (const Vertex v : earliest) {
    if (bounds_[v] < witnesses_.capacity() && v != network_.root) renew(v);
  }
}

// Vertices come in the order in which random arcs would hit them, so hubs are mostly sinks.
// The order decides only the running time, and which of several minimum cuts is found. A key ends
// in the number of its vertex, so that no two are equal.
Key Sweep::draw_key(Vertex v, double links) const {
  const auto time = float(Random::keyed(0, v).exponential() / (links + 1));
  return Key(std::bit_cast<std::uint32_t>(time)) << 32 | Key(v + 1);
}

// Of equal bounds the later vertex goes first: its flow is the more local.
Vertex Sweep::weaker(Vertex a, Vertex b) const {
  if (bounds_[a] != bounds_[b]) return bounds_[a] < bounds_[b] ? a : b;
  return bounds_[a] == kInfinite || network_.keys[a] > network_.keys[b] ? a : b;
}

void Sweep::build_tournament() {
  const std::size_t leaves = std::bit_ceil(bounds_.size() + 1);
  bounds_.resize(leaves, kInfinite);
  tournament_.resize(2 * leaves);
  for (std::size_t i = 2 * leaves - 1; i > 0; --i) {
    tournament_[i] =
        i >= leaves ? Vertex(i - leaves) : weaker(tournament_[2 * i], tournament_[2 * i + 1]);
  }
}

void Sweep::set_bound(Vertex v, Units bound) {
  bounds_[v] = bound;
  for (std::size_t i = (bounds_.size() + v) / 2; i > 0; i /= 2) {
    const Vertex winner = weaker(tournament_[2 * i], tournament_[2 * i + 1]);
    if (winner == tournament_[i] && winner != v) break;
    tournament_[i] = winner;
  }
}

void Sweep::offer_vertex(Vertex v) {
  if (network_.degrees[v] < witnesses_.capacity() && network_.n() - std::ssize(unused_) > 1) {
    witnesses_.adopt({&v, 1}, network_.degrees[v]);
  }
}

void Sweep::add(Vertex u, Vertex v, Units change) {
  if (u == v || change == 0) return;
  const Slot slot = network_.add(u, v, change);
  witnesses_.add(u, v, change);
  if (change > 0) {
    if (cactus_) cactus_->join(u, v);
    return;
  }
  cactus_.reset();
  offer_vertex(u);
  offer_vertex(v);
  if (slot >= std::ssize(link_to_use_)) return;
  const Units capacity = network_.loads[slot].capacity;
  for (std::int32_t i = link_to_use_[slot]; i != kNone; i = uses_[i].next_on_link) {
    Use& use = uses_[i];
    if (use.amount <= capacity) continue;
    set_bound(use.owner, std::max<Units>(0, bounds_[use.owner] - (use.amount - capacity)));
    use.amount = capacity;
  }
}

// Later vertices gain a sink, which leaves their bounds true.
Vertex Sweep::add_vertex() {
  const bool first = network_.n() == 0;
  const Vertex v = unused_.empty() ? network_.n() : unused_.back();
  cactus_.reset();
  if (unused_.empty()) {
    network_.add_vertex(0);
    owner_to_use_.push_back(kNone);
    if (v == std::ssize(bounds_)) build_tournament();
  } else {
    unused_.pop_back();
  }
  witnesses_.add_vertex(v);
  if (first) return v;
  network_.keys[v] = draw_key(v, mean_links_);
  set_bound(v, 0);
  offer_vertex(v);
  return v;
}

// No flow ends at a vertex without links, so all other bounds stay true.
bool Sweep::remove_vertex(Vertex v) {
  if (network_.n() - std::ssize(unused_) == 1) return false;
  cactus_.reset();
  release_flow(v);
  set_bound(v, kInfinite);
  witnesses_.remove_vertex(v);
  network_.keys[v] = kUnused;
  unused_.push_back(v);
  if (v == network_.root) choose_root();
  return true;
}

void Sweep::choose_root() {
  const Vertex root = Vertex(std::ranges::min_element(network_.keys) - network_.keys.begin());
  release_flow(root);
  set_bound(root, kInfinite);
  network_.keys[network_.root = root] = 0;
}

Units Sweep::settle(Units floor) {
  while (true) {
    const Vertex v = tournament_[1];
    const Units upper = std::min(witnesses_.capacity(), limit_);
    if (bounds_[v] >= upper || upper < floor) return upper;
    network_.degrees[v] < upper ? offer_vertex(v) : renew(v);
  }
}

// Aims at 3/2 of the value, so that the flow outlasts some deletions and some growth.
void Sweep::renew(Vertex v) {
  const Units upper = witnesses_.capacity();
  flow_.start(v);
  release_flow(v);
  flow_.reuse_paths(passages_);
  const bool maximal = !flow_.raise(std::min(upper + upper / 2, limit_));
  if (maximal && flow_.value() < upper) witnesses_.adopt(flow_.side(), flow_.value());
  set_bound(v, flow_.value());
  // Without decreases a flow serves only as a head start, which pays where a wide search failed.
  if (decreases_ || (maximal && flow_.side().size() > 1)) {
    flow_.finish(&passages_);
    store_flow(v);
  } else {
    flow_.finish();
  }
}

void Sweep::store_flow(Vertex owner) {
  link_to_use_.resize(network_.loads.size(), kNone);
  for (const auto& [amount, from, arc] : passages_) {
    std::int32_t i = free_use_;
    if (i == kNone) {
      if (uses_.size() == std::numeric_limits<std::int32_t>::max()) throw std::bad_alloc();
      i = std::int32_t(uses_.size());
      uses_.emplace_back();
    } else {
      free_use_ = uses_[i].next_of_owner;
    }
    std::int32_t& first = link_to_use_[arc.slot];
    uses_[i] = {amount, from, arc, owner, first, kNone, owner_to_use_[owner]};
    if (first != kNone) uses_[first].previous_on_link = i;
    first = owner_to_use_[owner] = i;
  }
}

// Moves what is left of a stored flow to passages_. The uses of a vanished link carry nothing.
void Sweep::release_flow(Vertex owner) {
  passages_.clear();
  for (std::int32_t& i = owner_to_use_[owner]; i != kNone;) {
    Use& use = uses_[i];
    if (use.amount > 0) passages_.push_back({use.amount, use.from, use.arc});
    if (use.next_on_link != kNone) uses_[use.next_on_link].previous_on_link = use.previous_on_link;
    (use.previous_on_link == kNone ? link_to_use_[use.arc.slot]
                                   : uses_[use.previous_on_link].next_on_link) = use.next_on_link;
    const std::int32_t next = std::exchange(use.next_of_owner, free_use_);
    free_use_ = std::exchange(i, next);
  }
}

Cactus Sweep::cactus() {
  const Units value = settle(0);
  if (!cactus_ || cactus_value_ != value) {
    cactus_.emplace(Cactus(network_, find_nested_cuts(network_, flow_, value)));
    cactus_value_ = value;
  }
  return cactus_->current();
}

}  // namespace wyedelta::mincut
