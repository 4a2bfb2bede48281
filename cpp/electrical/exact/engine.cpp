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

// What a batch's insertions may cost between two questions before the rest go to the graph alone,
// and a new build follows: less, if the whole run looks like costing as much as the build.
double SeparatorEngine::work_limit() {
  if (!in_batch_) return HUGE_VAL;
  return std::clamp(double(run_done_) / run_length_, 0.15, 0.5) * factor_->build_work();
}

void SeparatorEngine::change(const Edge& edge, std::optional<double> old_weight,
                             std::optional<double> weight) {
  on_change();
  factor_->work_limit = old_weight ? HUGE_VAL : work_limit();
  factor_->change(edge.u, edge.v, old_weight, weight);
  in_batch_ = false;
  if (factor_->overspent()) {
    factor_->updates().flush();  // which answers the questions that wait
    invalidate();
  }
  factor_->work_limit = HUGE_VAL;
}

// The work is done here, where the caller can watch and stop it. But once some has been wasted, as
// on the weights that the end of a what-if puts back, it waits for a question.
void SeparatorEngine::on_set_weights(std::span<const Slot> slots,
                                     std::span<const double> old_weights) {
  const bool asked = factor_->asked();
  if (kEdgesPerChangeInBulk * std::ssize(slots) <= graph().m()) {
    factor_->forget_old_spread();
    std::vector<Vertex> tails, heads;
    for (const Slot slot : slots) {
      tails.push_back(graph().edge(slot).u);
      heads.push_back(graph().edge(slot).v);
    }
    if (!factor_->expect(tails, heads)) return Engine::on_set_weights(slots, old_weights);
  }
  refactors_at_once_ &= asked;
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
  in_batch_ = batch[position].kind == Kind::kInsert;
  ++run_done_;
  if (position > 0 && batch[position - 1].kind < Kind::kAskPair) return;
  std::size_t count = 0;
  while (position + count < batch.size() && batch[position + count].kind < Kind::kAskPair) ++count;
  run_length_ = count;
  run_done_ = 1;
  factor_->expect(batch.tails.subspan(position, count), batch.heads.subspan(position, count));
}

}  // namespace wyedelta
