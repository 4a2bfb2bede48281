#include "cuts/flow/merged_graph.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta::flow {

MergedGraph::MergedGraph(const DynamicGraph& graph) : links_(graph.n(), graph.directed()) {
  for (Slot slot = 0; slot < graph.slot_count(); ++slot) {
    if (slot % 65536 == 65535) checkpoint();
    if (graph.edge(slot).alive()) insert(slot, graph.edge(slot));
  }
}

std::int32_t MergedGraph::Bundle::take_leaf() {
  if (free_leaves.empty()) {
    const std::int32_t old = leaves();
    sums.resize(4 * std::size_t(old));
    std::copy_n(sums.begin() + old, old, sums.begin() + 2 * old);
    for (std::size_t i = leaves() - 1; i > 0; --i) sums[i] = sums[2 * i] + sums[2 * i + 1];
    for (std::int32_t leaf = leaves() - 1; leaf >= old; --leaf) free_leaves.push_back(leaf);
  }
  const std::int32_t leaf = free_leaves.back();
  free_leaves.pop_back();
  return leaf;
}

double MergedGraph::Bundle::set(std::int32_t leaf, double weight) {
  std::size_t i = std::size_t(leaves()) + leaf;
  sums[i] = weight;
  while ((i /= 2) > 0) sums[i] = sums[2 * i] + sums[2 * i + 1];
  return sums[1];
}

Slot MergedGraph::insert(Slot slot, const Edge& edge) {
  if (slot >= std::ssize(slot_to_leaf_)) slot_to_leaf_.resize(std::size_t(slot) + slot / 2 + 1);
  const Slot link = links_.find(edge.u, edge.v);
  slot_to_leaf_[slot] = 0;
  if (link == kNone) return links_.insert(edge.u, edge.v, edge.weight, 0);
  Bundle& bundle = link_to_bundle_[link];
  if (bundle.sums.empty()) bundle.sums = {0, links_.edge(link).weight};
  slot_to_leaf_[slot] = bundle.take_leaf();
  links_.set_weight(link, bundle.set(slot_to_leaf_[slot], edge.weight));
  return link;
}

Slot MergedGraph::erase(Slot slot, const Edge& old) {
  const Slot link = links_.find(old.u, old.v);
  if (const auto found = link_to_bundle_.find(link); found != link_to_bundle_.end()) {
    Bundle& bundle = found->second;
    bundle.free_leaves.push_back(slot_to_leaf_[slot]);
    links_.set_weight(link, bundle.set(slot_to_leaf_[slot], 0));
    if (std::ssize(bundle.free_leaves) < bundle.leaves()) return link;
    link_to_bundle_.erase(found);
  }
  links_.erase(link);
  return link;
}

Slot MergedGraph::reweight(Slot slot, const Edge& edge) {
  const Slot link = links_.find(edge.u, edge.v);
  const auto found = link_to_bundle_.find(link);
  const bool alone = found == link_to_bundle_.end();
  links_.set_weight(link,
                    alone ? edge.weight : found->second.set(slot_to_leaf_[slot], edge.weight));
  return link;
}

}  // namespace wyedelta::flow
