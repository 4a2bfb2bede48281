#include "electrical/factor/path_prefetcher.hpp"

namespace wyedelta {

void PathPrefetcher::look_ahead(const Factor& factor, const Batch& batch, std::size_t position) {
  constexpr int kMostLines = 96;  // of a panel; the processor then follows on by itself
  if (position == 0) reached_ = {};
  const SeparatorTree& tree = factor.tree();
  const Panels& panels = factor.panels();
  // Without a branch, so that the waits for the panels' pages overlap as well.
  std::array<Node, 2 * kLead> found;
  std::size_t count = 0;
  for (Node& node : reached_) {
    // A rebuild may have freed the node since, which leaves an empty panel whose parent is the top.
    const Panel& panel = panels[node];
    found[count] = node;
    count += !panel.in_shared_top;
    node = panel.in_shared_top ? kTop : panel.parent;
    prefetch_line(panel.data);
    prefetch_line(&panels[node]);
  }
  for (std::size_t i = 0; i < count; ++i) panels.prefetch(found[i], kMostLines);
  const auto known = [&](std::size_t i) {
    return i < batch.size() && std::min(batch.tails[i], batch.heads[i]) >= 0 &&
           std::max(batch.tails[i], batch.heads[i]) < tree.vertex_count();
  };
  const auto lower_node = [&](std::size_t i) {  // as nodes are numbered when they are built
    return std::min(tree.place(batch.tails[i]).node, tree.place(batch.heads[i]).node);
  };
  if (const std::size_t i = position + kLead + 4; known(i)) {
    prefetch_line(&tree.place(batch.tails[i]));
    prefetch_line(&tree.place(batch.heads[i]));
  }
  if (const std::size_t i = position + kLead; known(i)) {
    Node* const pair = &reached_[i % kLead * 2];
    pair[0] = tree.place(batch.tails[i]).node;
    pair[1] = tree.place(batch.heads[i]).node;
    for (const Node node : {pair[0], pair[1]}) prefetch_line(&panels[node]);
    if (batch[i].kind < Kind::kAskPair) {
      for (const Node node : {pair[0], pair[1]}) prefetch_line(&tree[node].depth);
      pair[0] = lower_node(i);
      pair[1] = kTop;
      prefetch_line(&tree[pair[0]]);
    }
  }
  if (const std::size_t i = position + kLead / 2; known(i) && batch[i].kind < Kind::kAskPair) {
    prefetch_line(tree[lower_node(i)].front.data());
  }
}

}  // namespace wyedelta
