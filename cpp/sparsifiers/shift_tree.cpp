#include "sparsifiers/shift_tree.hpp"

#include "support/tasks.hpp"

namespace wyedelta::sparsifiers {
namespace {

constexpr Label kUnlabelled = Label{3} << 62;  // above every label, with room for a hop

}  // namespace

void ShiftTree::grow(Node nodes) {
  if (nodes <= this->nodes()) return;
  for (Node node = this->nodes(); node < nodes; ++node) {
    places_.push_back({shifts_.own(links_.vertex(node))});
  }
  moved_.resize(nodes);
}

void ShiftTree::build(Node nodes) {
  grow(nodes);
  moved_.assign(nodes, true);  // so that no move is recorded
  seeds_.reserve(nodes);
  for (Node node = 0; node < nodes; ++node) seeds_.push_back({places_[node].label, node});
  spread();
  moved_.assign(nodes, false);
  seeds_.shrink_to_fit();
  queue_.shrink_to_fit();
  work_ = 0;
}

void ShiftTree::note_insertion(LinkId link) {
  grow(std::max(links_[link].u, links_[link].v) + 1);
  inserted_.push_back(link);
}

void ShiftTree::note_deletion(LinkId link) {
  for (const Node node : {links_[link].u, links_[link].v}) {
    if (node >= nodes() || places_[node].parent != link) continue;
    places_[node].parent = kNone;
    orphans_.push_back(node);
  }
}

std::span<const Links::End> ShiftTree::scan(Node node) {
  const auto ends = links_.ends(node);
  work_ += std::ssize(ends) + 1;
  if ((unchecked_work_ += std::ssize(ends) + 16) > 1 << 19) {
    unchecked_work_ = 0;
    checkpoint();
  }
  return ends;
}

// The best that the neighbours offer.
ShiftTree::Place ShiftTree::best_place(Node node) {
  Place best{kUnlabelled};
  for (const Links::End& end : scan(node)) {
    if (!sees(end)) continue;
    const Place offer{places_[end.to].label + kHop, end.link, end.priority};
    if (improves(best, offer)) best = offer;
  }
  return best;
}

void ShiftTree::record(Node node) {
  if (moved_[node]) return;
  moved_[node] = true;
  moves_.push_back({node, places_[node].label, places_[node].parent});
}

inline void ShiftTree::relax(Node node, const Place& offer, std::vector<Visit>& lowered) {
  Place& place = places_[node];
  if (!improves(place, offer)) return;
  record(node);
  if (offer.label < place.label) lowered.push_back({offer.label, node});
  place = offer;
}

// Visits seeds_ and queue_ by ascending label, skipping nodes whose label has changed since. The
// action queues only labels one hop above its own, so queue_ is sorted as it is. Most seeds are
// overtaken before their turn, so they are sorted a part at a time.
template <class Action>
void ShiftTree::in_label_order(Action&& action) {
  const auto outdated = [&](const Visit& visit) {
    return places_[visit.node].label != visit.label;
  };
  std::size_t seed = 0, sorted = 0, queued = 0;
  while (true) {
    if (seed == sorted && seed < seeds_.size()) {
      seeds_.erase(std::remove_if(seeds_.begin() + seed, seeds_.end(), outdated), seeds_.end());
      sorted = std::min(seeds_.size(), 4 * seed + 256);
      const auto first = seeds_.begin() + seed, last = seeds_.begin() + sorted;
      std::ranges::nth_element(first, last, seeds_.end(), {}, &Visit::label);
      std::ranges::sort(first, last, {}, &Visit::label);
    }
    const bool seeds_left = seed < sorted, queue_left = queued < queue_.size();
    if (!seeds_left && !queue_left) break;
    const bool from_seeds =
        seeds_left && (!queue_left || seeds_[seed].label < queue_[queued].label);
    const Visit visit = from_seeds ? seeds_[seed++] : queue_[queued++];
    if (!outdated(visit)) action(visit.node, visit.label);
  }
  seeds_.clear();
  queue_.clear();
}

// An orphan that finds another parent keeps its label. Otherwise its children become orphans.
void ShiftTree::unlabel_orphans() {
  for (const Node node : orphans_) seeds_.push_back({places_[node].label, node});
  orphans_.clear();
  in_label_order([&](Node node, Label label) {
    record(node);
    if (const Place best = best_place(node); best.label == label) {
      places_[node] = best;
      return;
    }
    places_[node] = {kUnlabelled};
    for (const Links::End& end : scan(node)) {
      if (sees(end) && places_[end.to].parent == end.link) {
        queue_.push_back({label + kHop, end.to});
      }
    }
  });
}

void ShiftTree::spread() {
  in_label_order([&](Node node, Label label) {
    for (const Links::End& end : scan(node)) {
      if (sees(end)) relax(end.to, {label + kHop, end.link, end.priority}, queue_);
    }
  });
}

void ShiftTree::repair() {
  for (const Move& move : moves_) moved_[move.node] = false;
  moves_.clear();
  if (!orphans_.empty()) unlabel_orphans();
  for (const Move& move : moves_) {
    Place& place = places_[move.node];
    if (place.label != kUnlabelled) continue;
    const Place own{shifts_.own(links_.vertex(move.node))}, best = best_place(move.node);
    place = best.label < own.label ? best : own;
    seeds_.push_back({place.label, move.node});
  }
  for (const LinkId link : inserted_) {
    const Links::Record& record = links_[link];
    relax(record.u, {places_[record.v].label + kHop, link, record.priority}, seeds_);
    relax(record.v, {places_[record.u].label + kHop, link, record.priority}, seeds_);
  }
  inserted_.clear();
  if (!seeds_.empty()) spread();
}

}  // namespace wyedelta::sparsifiers
