#include "electrical/iterative/routing_forest.hpp"

#include <algorithm>
#include <numeric>
#include <queue>
#include <utility>

#include "support/tasks.hpp"

namespace wyedelta::iterative {
namespace {

constexpr double kCrowding = 0.1;  // what each earlier child adds to the length of an edge
constexpr double kWeaker = 8;      // a tree edge this much weaker is worth a search for another
constexpr int kCandidates = 8;     // parents that an orphan compares
constexpr double kSettled = -1;

}  // namespace

void RoutingForest::build(const Network& network, Vertex root) {
  hooks_.assign(network.n(), {});
  orphans_.clear();
  new_slots_.clear();
  slot_is_new_.assign(network.edges().size(), false);
  std::vector<Vertex> by_degree(network.n());
  std::iota(by_degree.begin(), by_degree.end(), 0);
  std::ranges::stable_sort(by_degree, std::greater(),
                           [&](Vertex v) { return network.links(v).size(); });
  std::vector<double> distance(network.n(), kInfinity);
  if (root != kNone) grow(network, root, distance);
  for (const Vertex v : by_degree) {
    if (distance[v] != kSettled) grow(network, v, distance);
  }
  built_ = true;
  sorted_ = false;
  repairs_ = 0;
}

void RoutingForest::grow(const Network& network, Vertex root, std::vector<double>& distance) {
  using Offer = std::pair<double, Vertex>;
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers;
  offers.push({0, root});
  for (std::int64_t step = 1; !offers.empty(); ++step) {
    if (step % 4096 == 0) checkpoint("Spanning");
    const auto [reached, v] = offers.top();
    offers.pop();
    if (std::exchange(distance[v], kSettled) == kSettled) continue;
    double crowding = 1;
    for (const WeightedArc& link : network.links(v)) {
      const double resistance = 1 / link.weight, offer = reached + resistance * crowding;
      if (offer >= distance[link.to]) continue;
      distance[link.to] = offer;
      hooks_[link.to] = {v, link.slot, resistance};
      offers.push({offer, link.to});
      if (v != root) crowding += kCrowding;  // Paths that meet at the root share no edge.
    }
  }
}

void RoutingForest::resize(Vertex n) {
  hooks_.resize(n);
  sorted_ = false;
}

void RoutingForest::note_change(const Network& network, Slot slot, double old_conductance) {
  if (!built_) return;
  const auto [u, v, conductance] = network.edges()[slot];
  if (old_conductance == 0) {
    if (slot >= std::ssize(slot_is_new_)) slot_is_new_.resize(slot + 1);
    if (!slot_is_new_[slot]) {
      slot_is_new_[slot] = true;
      new_slots_.push_back(slot);
    }
    return;
  }
  for (const Vertex end : {u, v}) {
    ParentEdge& hook = hooks_[end];
    if (hook.slot != slot) continue;
    sorted_ = false;
    if (conductance * kWeaker >= old_conductance) {
      hook.resistance = 1 / conductance;
    } else {
      orphans_.push_back({end, std::exchange(hook, {}).resistance});
    }
  }
}

// Orphans first restore the components of the network without its new edges, which then join them.
void RoutingForest::settle(const Network& network) {
  if (built_ && orphans_.empty() && new_slots_.empty()) return;
  repairs_ += std::ssize(orphans_);
  if (!built_ || repairs_ > network.n() / 8 + 16) return build(network);
  credit_ = 4 * (std::ssize(network.edges()) + network.n());
  for (const Orphan& orphan : orphans_) {
    if (orphan.vertex < network.n()) adopt(network, orphan);
    if (credit_ < 0) return build(network);
  }
  for (const Slot slot : new_slots_) {
    slot_is_new_[slot] = false;
    auto [u, v, conductance] = network.edges()[slot];
    if (conductance == 0) continue;
    const Vertex root_u = climb(u).root, root_v = climb(v).root;
    if (credit_ < 0) return build(network);
    if (root_u == root_v) continue;
    if (network.links(root_u).size() > network.links(root_v).size()) std::swap(u, v);
    hang(u, {v, slot, 1 / conductance});
    ++repairs_;
  }
  orphans_.clear();
  new_slots_.clear();
}

// Searches the orphan's tree from the top for an edge that leaves it and is not much weaker than
// the one lost, and failing that takes the best there is.
void RoutingForest::adopt(const Network& network, const Orphan& orphan) {
  Vertex exit = kNone;
  ParentEdge best;
  double best_height = kInfinity;
  subtree_.assign(1, orphan.vertex);
  for (std::size_t i = 0; i < subtree_.size(); ++i) {
    const Vertex v = subtree_[i];
    int candidates = 0;
    for (const WeightedArc& link : network.links(v)) {
      if (--credit_ < 0) return;
      if (hooks_[link.to].slot == link.slot) {
        subtree_.push_back(link.to);
      } else if (!slot_is_new_[link.slot] && candidates < kCandidates) {
        const auto [root, above] = climb(link.to);
        if (root == orphan.vertex) continue;
        const double resistance = 1 / link.weight;
        candidates += resistance <= kWeaker * orphan.lost_resistance;
        if (above + resistance >= best_height) continue;
        exit = v;
        best = {link.to, link.slot, resistance};
        best_height = above + resistance;
      }
    }
    if (candidates > 0) break;
  }
  if (exit != kNone) hang(exit, best);
}

// Makes v the root of its tree, and then gives it a parent.
void RoutingForest::hang(Vertex v, ParentEdge hook) {
  while (v != kNone) {
    const ParentEdge old = std::exchange(hooks_[v], hook);
    hook = {v, old.slot, old.resistance};
    v = old.parent;
  }
  sorted_ = false;
}

RoutingForest::Climb RoutingForest::climb(Vertex v) {
  double resistance = 0;
  for (; hooks_[v].parent != kNone; v = hooks_[v].parent) {
    resistance += hooks_[v].resistance;
    --credit_;
  }
  return {v, resistance};
}

Vertex RoutingForest::root_of(Vertex v) const {
  while (hooks_[v].parent != kNone) v = hooks_[v].parent;
  return v;
}

void RoutingForest::sort() {
  if (sorted_) return;
  std::vector<double> heights(hooks_.size(), -1);
  top_down_.clear();
  height_ = 0;
  for (Vertex start = 0; start < std::ssize(hooks_); ++start) {
    const std::size_t first = top_down_.size();
    Vertex v = start;
    for (; v != kNone && heights[v] < 0; v = hooks_[v].parent) top_down_.push_back(v);
    std::reverse(top_down_.begin() + first, top_down_.end());
    double height = v == kNone ? 0 : heights[v];
    for (const Vertex below : top_down().subspan(first)) {
      heights[below] = height += hooks_[below].resistance;
    }
    height_ = std::max(height_, height);
  }
  sorted_ = true;
}

double RoutingForest::route(std::span<double> excess) const {
  double energy = 0;
  for (std::size_t i = top_down_.size(); i-- > 0;) {
    const Vertex v = top_down_[i];
    const ParentEdge& hook = hooks_[v];
    if (hook.parent == kNone) continue;
    energy += excess[v] * excess[v] * hook.resistance;
    excess[hook.parent] += excess[v];
  }
  return energy;
}

}  // namespace wyedelta::iterative
