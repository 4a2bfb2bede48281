#include "cuts/mincut/sweep.hpp"

#include <algorithm>
#include <limits>
#include <ranges>
#include <utility>

#include "support/random.hpp"
#include "support/tasks.hpp"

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
      bounds_(network_.n()) {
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
  if (decreases) stored_.reserve(2 * network_.links.m());
  waiting_.reserve(network_.links.m() + 1);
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

// Where many vertices have the least degree, one of the next few spares a flow.
bool Sweep::offer_next_vertices() {
  const Units before = witnesses_.capacity();
  for (int tries = 0; tries < 8 && witnesses_.capacity() == before; ++tries) {
    if (++last_offered_ >= network_.n()) last_offered_ = 0;
    if (network_.keys[last_offered_] != kUnused) offer_vertex(last_offered_);
  }
  return witnesses_.capacity() < before;
}

const Network& Sweep::network() {
  take_in_waiting();
  return network_;
}

void Sweep::take_in_waiting() {
  constexpr std::size_t kGroup = 16;
  for (std::size_t i = 0; i < waiting_.size(); ++i) {
    if (i % 65536 == 65535) checkpoint();
    const std::size_t end = i % kGroup == 0 ? std::min(waiting_.size(), i + 2 * kGroup) : 0;
    for (std::size_t j = i + kGroup; j < end; ++j) {
      network_.links.prefetch_bucket(waiting_[j].u, waiting_[j].v);
      prefetch_list_ends(network_.links, waiting_[j].u, waiting_[j].v);
    }
    network_.add(waiting_[i].u, waiting_[i].v, waiting_[i].weight);
  }
  waiting_.clear();
}

void Sweep::add(Vertex u, Vertex v, Units change) {
  if (u == v || change == 0) return;
  witnesses_.add(u, v, change);
  if (change > 0) {
    waiting_.push_back({u, v, change});
    if (std::ssize(waiting_) > network_.links.m()) take_in_waiting();
    if (cactus_) cactus_->join(u, v);
    if (witnesses_.may_step_aside(network_, u, v)) witnesses_.step_aside(network(), u, v);
    return;
  }
  take_in_waiting();
  const Slot slot = network_.add(u, v, change);
  cactus_.reset();
  offer_vertex(u);
  offer_vertex(v);
  stored_.fit(slot, [&](Vertex owner, Units loss) { set_bound(owner, bounds_[owner] - loss); });
}

// Later vertices gain a sink, which leaves their bounds true.
Vertex Sweep::add_vertex() {
  const bool first = network_.n() == 0;
  const Vertex v = unused_.empty() ? network_.n() : unused_.back();
  cactus_.reset();
  if (unused_.empty()) {
    network_.add_vertex(0);
    stored_.add_vertex();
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
  take_in_waiting();
  cactus_.reset();
  stored_.release(v, passages_);
  set_bound(v, kInfinite);
  witnesses_.remove_vertex(v);
  network_.keys[v] = kUnused;
  unused_.push_back(v);
  if (v == network_.root) choose_root();
  return true;
}

void Sweep::choose_root() {
  const Vertex root = Vertex(std::ranges::min_element(network_.keys) - network_.keys.begin());
  stored_.release(root, passages_);
  set_bound(root, kInfinite);
  network_.keys[network_.root = root] = 0;
}

Units Sweep::settle(Units floor) {
  while (true) {
    const Vertex v = tournament_[1];
    const Units upper = std::min(witnesses_.capacity(), limit_);
    if (upper == 0 || bounds_[v] >= upper || upper < floor) return upper;
    take_in_waiting();
    if (network_.degrees[v] < upper) {
      offer_vertex(v);
    } else if (network_.degrees[network_.root] < upper) {
      offer_vertex(network_.root);
    } else if (offer_next_vertices()) {
      continue;
    } else if (const Units won = stored_.mend(v, upper - bounds_[v]); bounds_[v] + won >= upper) {
      set_bound(v, bounds_[v] + won);
    } else {
      renew(v);
    }
  }
}

// Aims at 3/2 of the value, so that the flow outlasts some deletions and some growth.
void Sweep::renew(Vertex v) {
  const Units upper = witnesses_.capacity();
  flow_.start(v);
  stored_.release(v, passages_);
  flow_.reuse_paths(passages_);
  const bool maximal = !flow_.raise(std::min(upper + upper / 2, limit_));
  if (maximal && flow_.value() < upper) witnesses_.adopt(flow_.side(), flow_.value());
  set_bound(v, flow_.value());
  // Without decreases a flow serves only as a head start, which pays where a wide search failed.
  if (decreases_ || (maximal && flow_.side().size() > 1)) {
    flow_.finish(&passages_);
    stored_.store(v, passages_);
  } else {
    flow_.finish();
  }
}

Cactus Sweep::cactus() {
  const Units value = settle(0);
  if (!cactus_ || cactus_value_ != value) {
    take_in_waiting();
    cactus_.emplace(Cactus(network_, find_nested_cuts(network_, flow_, value)));
    cactus_value_ = value;
  }
  return cactus_->current();
}

}  // namespace wyedelta::mincut
