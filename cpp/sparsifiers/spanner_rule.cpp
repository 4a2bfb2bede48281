#include "sparsifiers/spanner_rule.hpp"

#include <bit>

#include "support/tasks.hpp"

namespace wyedelta::sparsifiers {

void SpannerRule::build() {
  node_to_exits_.resize(tree_.nodes());
  for (Node node = 0; node < tree_.nodes(); ++node) {
    if (node % 1024 == 0) checkpoint();
    if (tree_.place(node).parent != kNone) events_.push_back({tree_.place(node).parent, +1});
    choose_exits(node);
  }
  work_ = 0;
}

bool SpannerRule::has_exit(Node node, LinkId link) const {
  if (node >= std::ssize(node_to_exits_)) return false;
  return std::ranges::find(node_to_exits_[node], link, &Exit::link) != node_to_exits_[node].end();
}

bool SpannerRule::keeps(LinkId link) const {
  const Links::Record& record = tree_.links()[link];
  return tree_.is_parent(link) || has_exit(record.u, link) || has_exit(record.v, link);
}

void SpannerRule::note_deletion(LinkId link) {
  for (const Node node : {tree_.links()[link].u, tree_.links()[link].v}) {
    if (!has_exit(node, link)) continue;
    std::erase_if(node_to_exits_[node], [&](const Exit& exit) { return exit.link == link; });
    outdated_.add(node);
  }
}

void SpannerRule::offer(Node node, Node neighbour, LinkId link, std::uint32_t priority) {
  const Label label = tree_.place(neighbour).label;
  if (!exits_to(tree_.place(node).label, label) || outdated_.contains(node)) return;
  std::vector<Exit>& exits = node_to_exits_[node];
  const Exit exit{rank_in(label), link, priority};
  const auto rival = std::ranges::find(exits, exit.cluster, &Exit::cluster);
  if (rival == exits.end()) {
    exits.push_back(exit);
  } else if (tree_.links().precedes(link, priority, rival->link, rival->priority)) {
    events_.push_back({rival->link, -1});
    *rival = exit;
  } else {
    return;
  }
  events_.push_back({link, +1});
}

void SpannerRule::choose_exits(Node node) {
  const auto ends = tree_.links().ends(node);
  const Label label = tree_.place(node).label;
  const std::size_t mask = std::bit_ceil(2 * ends.size()) - 1;
  work_ += std::ssize(ends);
  chosen_.clear();
  for (const Links::End& end : ends) {
    if (!tree_.sees(end) || !exits_to(label, tree_.place(end.to).label)) continue;
    if (chosen_.empty()) table_.assign(mask + 1, kNone);
    const Exit exit{rank_in(tree_.place(end.to).label), end.link, end.priority};
    std::size_t i = exit.cluster & mask;
    while (table_[i] != kNone && chosen_[table_[i]].cluster != exit.cluster) i = (i + 1) & mask;
    if (table_[i] == kNone) {
      table_[i] = static_cast<std::int32_t>(chosen_.size());
      chosen_.push_back(exit);
    } else if (Exit& rival = chosen_[table_[i]];
               tree_.links().precedes(exit.link, exit.priority, rival.link, rival.priority)) {
      rival = exit;
    }
  }
  for (const Exit& exit : chosen_) events_.push_back({exit.link, +1});
  for (const Exit& exit : node_to_exits_[node]) events_.push_back({exit.link, -1});
  node_to_exits_[node] = chosen_;
}

void SpannerRule::repair(std::span<const LinkId> inserted) {
  node_to_exits_.resize(tree_.nodes());
  events_.clear();
  for (const ShiftTree::Move& move : tree_.moves()) {
    const ShiftTree::Place& place = tree_.place(move.node);
    if (place.parent != kNone) events_.push_back({place.parent, +1});
    if (move.old_parent != kNone) events_.push_back({move.old_parent, -1});
    if (place.label != move.old_label) outdated_.add(move.node);
  }
  for (const ShiftTree::Move& move : tree_.moves()) {
    if (tree_.place(move.node).label == move.old_label) continue;
    for (const Links::End& end : tree_.links().ends(move.node)) {
      if (!tree_.sees(end) || outdated_.contains(end.to)) continue;
      if (exits_to(tree_.place(end.to).label, move.old_label) && has_exit(end.to, end.link)) {
        outdated_.add(end.to);
      } else {
        offer(end.to, move.node, end.link, end.priority);
      }
    }
  }
  for (const LinkId link : inserted) {
    const Links::Record& record = tree_.links()[link];
    offer(record.u, record.v, link, record.priority);
    offer(record.v, record.u, link, record.priority);
  }
  outdated_.drain([&](Node node) { choose_exits(node); });
}

}  // namespace wyedelta::sparsifiers
