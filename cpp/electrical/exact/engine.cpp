#include "electrical/exact/engine.hpp"

#include <algorithm>

namespace wyedelta {
namespace {

constexpr int kEdgesPerChangeInBulk = 8;

}  // namespace

void SeparatorEngine::build(std::span<const Vertex> pinned) {
  factor_.reset();
  std::vector<Vertex> order = std::exchange(first_order_, {});
  std::vector<Vertex> sorted(pinned.begin(), pinned.end());
  std::ranges::sort(sorted);
  std::erase_if(order, [&](Vertex v) { return std::ranges::binary_search(sorted, v); });
  factor_.emplace(graph(), options_, pinned, order);
}

void SeparatorEngine::change(const Edge& edge, std::optional<double> old_weight,
                             std::optional<double> weight) {
  on_change();
  factor_->change(edge.u, edge.v, old_weight, weight);
}

// The work is done here, where the caller can watch and stop it. But once some has been wasted, as
// on the weights that the end of a what-if puts back, it waits for a question.
void SeparatorEngine::on_set_weights(std::span<const Slot> slots,
                                     std::span<const double> old_weights) {
  if (kEdgesPerChangeInBulk * std::ssize(slots) <= graph().m()) {
    std::vector<Vertex> tails, heads;
    for (const Slot slot : slots) {
      tails.push_back(graph().edge(slot).u);
      heads.push_back(graph().edge(slot).v);
    }
    if (!factor_->expect(tails, heads)) return Engine::on_set_weights(slots, old_weights);
  }
  refactors_at_once_ &= factor_->asked();
  on_change();
  factor_->reweight(slots, old_weights);
  if (refactors_at_once_) factor_->refresh();
}

void SeparatorEngine::catch_up(bool weights_only) {
  if (!weights_only) return rebuild();
  on_change();
  factor_->reweight_all();
}

void SeparatorEngine::look_ahead(const Batch& batch, std::size_t position) {
  if (position > 0 && batch[position - 1].kind < Kind::kAskPair) return;
  std::size_t count = 0;
  while (position + count < batch.size() && batch[position + count].kind < Kind::kAskPair) ++count;
  factor_->expect(batch.tails.subspan(position, count), batch.heads.subspan(position, count));
}

}  // namespace wyedelta
