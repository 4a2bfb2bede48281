#include "sparsifiers/bundle.hpp"

#include "support/tasks.hpp"

namespace wyedelta::sparsifiers {
namespace {

// Of the shifts. A spanner then has O(n) links and stretch O(log n).
constexpr double kRate = 0.25;

}  // namespace

Bundle::Layer& Bundle::add_layer() {
  const auto index = static_cast<std::int32_t>(layers_.size());
  const Shifts shifts(Random::keyed(seed_, index).state, kRate);
  return *layers_.emplace_back(std::make_unique<Layer>(links, shifts, index));
}

void Bundle::build() {
  links.index();
  Node nodes = links.nodes();
  for (std::int32_t s = 0; s < size_; ++s) {
    checkpoint("Peeling spanners", double(s) / size_);
    const auto remains = [&](const Links::End& end) { return end.layer >= s; };
    while (nodes > 0 && std::ranges::none_of(links.ends(nodes - 1), remains)) --nodes;
    if (nodes == 0) break;
    Layer& layer = add_layer();
    layer.tree.build(nodes);
    layer.rule.build();
    for (const auto [link, change] : layer.rule.events()) links.set_layer(link, s);
  }
}

// Takes a link from its layer. Earlier layers see it but do not keep it, so they lose nothing.
void Bundle::release(LinkId link) {
  const std::int32_t s = links[link].layer;
  if (s < 0 || s >= size_) return;
  layers_[s]->tree.note_deletion(link);
  layers_[s]->rule.note_deletion(link);
}

void Bundle::erase(LinkId link) {
  release(link);
  links.remove(link);
}

void Bundle::repair(LinkId inserted) {
  taken_.clear();
  for (std::int32_t s = 0; s < size_; ++s) {
    const bool arrives = inserted != kNone && links[inserted].layer >= s;
    if (s == std::ssize(layers_)) {
      if (!arrives) break;
      add_layer();
    }
    auto& [tree, rule] = *layers_[s];
    if (!arrives && !tree.pending() && !rule.pending()) continue;
    if (arrives) tree.note_insertion(inserted);
    tree.repair();
    rule.repair({&inserted, arrives});
    work_ += tree.take_work() + rule.take_work();
    for (const auto [link, change] : rule.events()) {
      if (links[link].layer == s || !rule.keeps(link)) continue;
      if (links[link].layer == rest()) taken_.push_back(link);
      release(link);
      links.set_layer(link, s);
    }
  }
}

}  // namespace wyedelta::sparsifiers
