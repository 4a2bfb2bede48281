#include "electrical/walks/rounds.hpp"

#include <queue>

#include "support/tasks.hpp"

namespace wyedelta::walks {
namespace {

constexpr std::int64_t kLeastRoom = 32;  // new terminals that any round takes
constexpr std::int32_t kTrialSamples = 1;

// The ends of random edges, as in the thesis, so that no walk meets many edges before it ends.
void pick_at_random(const Network& network, std::int64_t count, Random random, VertexSet& chosen) {
  std::vector<std::pair<double, Vertex>> ranked;
  for (Vertex v = 0; v < network.n(); ++v) {
    if (network.links(v).empty() || chosen.place_of(v) != kNone) continue;
    ranked.push_back({random.exponential() / double(network.links(v).size()), v});
  }
  const auto end = ranked.begin() + std::min(count, std::ssize(ranked));
  std::ranges::partial_sort(ranked, end);
  for (auto item = ranked.begin(); item != end; ++item) chosen.add(item->second);
}

// Greedily, the vertices that shorten some trial walks most. A saving can only fall, so one that is
// still the largest when counted afresh is the largest of all.
void pick_by_trial(Complement&& trial, Vertex n, std::int64_t count, VertexSet& chosen) {
  std::priority_queue<std::pair<std::int64_t, Vertex>> offers;
  for (Vertex v = 0; v < n; ++v) offers.push({trial.saving(v), v});
  for (std::int64_t step = 0; count > 0 && offers.top().first > 0; ++step) {
    if (step % 256 == 0) checkpoint("Choosing terminals");
    auto [saving, v] = offers.top();
    offers.pop();
    if (saving == trial.saving(v)) {
      trial.add_terminal(v);
      chosen.add(v);
      --count;
    }
    offers.push({trial.saving(v), v});
  }
}

// Adds the ends of short circuits, and the busiest vertex of each component that has no terminal.
void complete(const Network& network, std::span<const Vertex> roots, VertexSet& chosen) {
  for (const auto& [u, v, conductance] : network.edges()) {
    if (conductance == iterative::kInfinity) {
      chosen.add(u);
      chosen.add(v);
    }
  }
  std::vector<bool> served(network.n());
  for (std::int32_t i = 0; i < chosen.size(); ++i) served[roots[chosen[i]]] = true;
  for (Vertex v = 0; v < network.n(); ++v) {
    if (roots[v] == v && !served[v] && !network.links(v).empty()) chosen.add(v);
  }
}

}  // namespace

void Rounds::begin(iterative::Solver& whole, std::initializer_list<Vertex> vertices) {
  const Network& network = whole.network();
  const Vertex n = network.n();
  const std::vector<Vertex> roots = whole.components();
  const bool continued = !state_.terminals.empty();
  state_.number += !continued;
  const std::uint64_t seed = Random::keyed(sampling_.seed, state_.number).state;

  VertexSet chosen(n);
  for (const Vertex v : std::exchange(state_.terminals, {})) chosen.add(v);
  for (const Vertex v : kept_) chosen.add(v);
  for (const Vertex v : vertices) chosen.add(v);
  if (continued) {
    complete(network, roots, chosen);
  } else {
    pick_at_random(network, n / 40, Random{seed}, chosen);
    complete(network, roots, chosen);
    const Sampling trial{kTrialSamples, ~seed, sampling_.budget};
    const std::int64_t count = std::max(n / 10 - chosen.size(), n / 20);
    pick_by_trial(Complement(network, chosen.members(), trial), n, count, chosen);
    const std::int64_t room = std::max<std::int64_t>(n / 40, kLeastRoom);
    state_.limit = std::max<std::int64_t>(n / 5, chosen.size() + room);
  }
  complement_.emplace(network, chosen.members(),
                      Sampling{sampling_.per_edge, seed, sampling_.budget});
}

void Rounds::make_room(std::initializer_list<Vertex> vertices) {
  if (!complement_) return;
  std::int64_t count = std::ssize(complement_->terminals());
  for (const Vertex v : vertices) count += complement_->node_of(v) == kNone;
  if (count > state_.limit) end();
}

Complement& Rounds::with(iterative::Solver& whole, std::initializer_list<Vertex> vertices) {
  make_room(vertices);
  if (!complement_) begin(whole, vertices);
  for (const Vertex v : vertices) complement_->add_terminal(v);
  return *complement_;
}

// No sample crosses a given cut with a chance of at most exp(-ρ). Then the round is drawn again.
Complement& Rounds::connected_with(iterative::Solver& whole,
                                   std::initializer_list<Vertex> vertices) {
  for (;; end()) {
    Complement& complement = with(whole, vertices);
    const std::vector<Vertex> roots = whole.components();
    const std::vector<Vertex> parts = complement.sampled().solver().components();
    std::vector<Vertex> root_to_part(roots.size(), kNone);
    const auto agrees = [&](Vertex v) {
      if (v >= std::ssize(roots)) return true;  // Its addition was undone.
      Vertex& part = root_to_part[roots[v]];
      if (part == kNone) part = parts[complement.node_of(v)];
      return part == parts[complement.node_of(v)];
    };
    if (std::ranges::all_of(complement.terminals(), agrees)) return complement;
  }
}

Rounds::State Rounds::state(iterative::Solver& whole) {
  const auto terminals = with(whole).terminals();
  State state{{terminals.begin(), terminals.end()}, state_.number, state_.limit};
  state.limit -= std::erase_if(state.terminals, [&](Vertex v) { return v >= whole.network().n(); });
  return state;
}

void Rounds::note_change(Vertex u, Vertex v, double conductance) {
  make_room({u, v});
  if (complement_) complement_->set_conductance(u, v, conductance);
}

void Rounds::keep(Vertex v) {
  if (v >= std::ssize(is_kept_)) is_kept_.resize(v + 1);
  if (is_kept_[v]) return;
  make_room({v});
  if (complement_) complement_->add_terminal(v);
  kept_.push_back(v);
  is_kept_[v] = true;
}

void Rounds::keep_first(std::size_t count) {
  for (; kept_.size() > count; kept_.pop_back()) is_kept_[kept_.back()] = false;
}

void Rounds::forget_from(Vertex n) {
  if (n >= std::ssize(is_kept_)) return;
  is_kept_.resize(n);
  std::erase_if(kept_, [&](Vertex v) { return v >= n; });
}

}  // namespace wyedelta::walks
