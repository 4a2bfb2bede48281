#include "sparsifiers/clusters.hpp"

namespace wyedelta::sparsifiers {

// A random update moves a subtree of about the clusters' radius in size, which goes as 1 / rate.
Clusters::Clusters(const DynamicGraph& graph, const Shifts& shifts, HoldLimit hold_limit,
                   std::int64_t name)
    : links(graph),
      tree(links, shifts),
      account(256 + 64 / std::max(shifts.rate(), 1e-3)),
      graph_(graph),
      hold_limit_(hold_limit),
      name_(name) {}

LinkId Clusters::insert(Node u, Node v, Slot slot, std::uint32_t priority, bool passing) {
  if (passing) return links.add({u, v, slot, priority, kPassing});
  ++size_;
  if (!built_) return links.add({u, v, slot, priority, 0});
  account.earn(size_);
  const bool hold = account.overdrawn();
  const LinkId link = links.add({u, v, slot, priority, hold ? kHeld : 0});
  (hold ? held_ : arriving_).push_back(link);
  held_count_ += hold;
  return link;
}

void Clusters::erase(LinkId link) {
  const std::int32_t layer = links[link].layer;
  if (layer != kPassing) account.earn(--size_);
  held_count_ -= layer == kHeld;
  if (layer == 0) tree.note_deletion(link);
  links.remove(link);
}

void Clusters::build(const History& history) {
  links.index();
  for (LinkId link = 0; link < links.link_count() && !history.held.empty(); ++link) {
    if (links[link].layer == 0 &&
        history.held.contains({name_, graph_.edge(links[link].slot).id})) {
      links.set_layer(link, kHeld);
      held_.push_back(link);
      ++held_count_;
    }
  }
  tree.build(links.nodes());
  built_ = true;
}

void Clusters::repair() {
  tree.grow(links.nodes());
  admitted_.clear();
  admitted_.swap(arriving_);
  const double limit = hold_limit_.per_link * double(size_) + hold_limit_.per_node * links.nodes();
  if (!account.overdrawn() || double(held_count_) > limit) {
    for (const LinkId link : held_) {
      if (links[link].slot == kNone || links[link].layer != kHeld) continue;
      links.set_layer(link, 0);
      admitted_.push_back(link);
    }
    held_count_ = 0;
  }
  if (held_count_ == 0) held_.clear();
  for (const LinkId link : admitted_) tree.note_insertion(link);
  tree.repair();
  account.spend(tree.take_work());
}

void Clusters::save(History& history) const {
  for (const LinkId link : held_) {
    if (links[link].slot == kNone || links[link].layer != kHeld) continue;
    history.held.emplace(name_, graph_.edge(links[link].slot).id);
  }
}

}  // namespace wyedelta::sparsifiers
