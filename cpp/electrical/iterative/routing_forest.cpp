#include "electrical/iterative/routing_forest.hpp"

#include <algorithm>
#include <bit>
#include <ranges>
#include <utility>

#include "support/prefetch.hpp"
#include "support/tasks.hpp"

namespace wyedelta::iterative {
namespace {

constexpr double kCrowding = 0.1;  // what each earlier child adds to the length of an edge
constexpr double kWeaker = 8;      // a tree edge this much weaker is worth a search for another
constexpr int kCandidates = 8;     // parents that an orphan compares
constexpr double kSettled = -1;

// Vertices by distance, in a four-way heap. Each is one word: the distance with the vertex in place
// of its last bits. So the least of four is found without a branch, and near ties may swap.
class Offers {
 public:
  explicit Offers(Vertex n) : mask_(std::bit_ceil(std::uint64_t(n)) - 1), words_(8, kNothing) {}

  Vertex nearest() const { return Vertex(words_[0] & mask_); }
  void push(double distance, Vertex v) {
    if (size_ + 8 > words_.size()) words_.resize(2 * words_.size(), kNothing);
    lift(size_++, (std::bit_cast<std::uint64_t>(distance) & ~mask_) | v);
  }
  void pop() {
    const std::uint64_t last = std::exchange(words_[--size_], kNothing);
    std::size_t hole = 0;
    for (std::size_t first = 1; first < size_; first = 4 * hole + 1) {
      const std::uint64_t* four = &words_[first];
      const std::size_t left = four[1] < four[0], right = 2 + (four[3] < four[2]);
      const std::size_t least = left + (right - left) * (four[right] < four[left]);
      words_[hole] = four[least];
      hole = first + least;
    }
    if (size_ > 0) lift(hole, last);
  }

 private:
  static constexpr std::uint64_t kNothing = -1;

  void lift(std::size_t hole, std::uint64_t word) {
    for (; hole > 0 && word < words_[(hole - 1) / 4]; hole = (hole - 1) / 4) {
      words_[hole] = words_[(hole - 1) / 4];
    }
    words_[hole] = word;
  }

  std::uint64_t mask_;
  std::vector<std::uint64_t> words_;
  std::size_t size_ = 0;
};

}  // namespace

void RoutingForest::build(const Network& network, Vertex root) {
  hooks_.assign(network.n(), {});
  orphans_.clear();
  new_slots_.clear();
  slot_is_new_.assign(network.edges().size(), false);
  std::vector<double> distance(network.n(), kInfinity);
  const auto degree = [&](Vertex v) { return network.links(v).size(); };
  const auto vertices = std::views::iota(0, network.n());
  if (root == kNone && !vertices.empty()) root = *std::ranges::max_element(vertices, {}, degree);
  if (root != kNone) grow(network, root, distance);
  std::vector<Vertex> others;
  for (const Vertex v : vertices) {
    if (distance[v] != kSettled && degree(v) > 0) others.push_back(v);
  }
  std::ranges::stable_sort(others, std::greater(), degree);
  for (const Vertex v : others) {
    if (distance[v] != kSettled) grow(network, v, distance);
  }
  built_ = true;
  sorted_ = false;
  repairs_ = 0;
}

void RoutingForest::grow(const Network& network, Vertex root, std::vector<double>& distance) {
  Offers offers(network.n());
  offers.push(distance[root] = 0, root);
  for (std::int64_t step = 1, waiting = 1; waiting > 0; ++step) {
    if (step % 4096 == 0) checkpoint("Spanning");
    const Vertex v = offers.nearest();
    offers.pop();
    const double reached = std::exchange(distance[v], kSettled);
    if (reached == kSettled) continue;
    --waiting;
    double crowding = 1;
    for (const WeightedArc& link : network.links(v)) {
      const double resistance = 1 / link.weight, offer = reached + resistance * crowding;
      if (offer >= distance[link.to]) continue;
      waiting += distance[link.to] == kInfinity;
      distance[link.to] = offer;
      hooks_[link.to] = {v, link.slot, resistance};
      offers.push(offer, link.to);
      prefetch_line(network.links(link.to).data());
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
