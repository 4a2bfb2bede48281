#include "electrical/local/engine.hpp"

#include <stdexcept>
#include <utility>

namespace wyedelta::local {

void ResistanceEngine::rebuild() {
  iterative::ResistanceEngine::rebuild();
  forget_pushes();
  bundles_ = {};
}

void ResistanceEngine::on_insert(Slot slot) {
  iterative::ResistanceEngine::on_insert(slot);
  bundle(slot, graph().edge(slot));
}

void ResistanceEngine::on_delete(Slot slot, const Edge& old) {
  iterative::ResistanceEngine::on_delete(slot, old);
  bundle(slot, old);
}

void ResistanceEngine::on_set_weight(Slot slot, double old_weight) {
  iterative::ResistanceEngine::on_set_weight(slot, old_weight);
  bundle(slot, graph().edge(slot));
}

void ResistanceEngine::count_pushes() {
  constexpr double kItemsPerArc = 4;  // Pushes go all over memory, where steps go through it.
  std::int64_t arcs = 0;
  for (Pusher& pusher : pushers_) arcs += std::exchange(pusher.total_work, 0);
  solver_.work += kItemsPerArc * double(arcs);
}

Bounds ResistanceEngine::bounds(Vertex s, Vertex t) {
  const auto found = pushers_[0].bounds(solver_.network(), bundles_, solver_.forest(), s, t, gap_);
  count_pushes();
  return found ? *found : solver_.resistance(s, t, gap_);
}

std::vector<std::optional<Bounds>> ResistanceEngine::push_many(std::span<const Vertex> sources,
                                                               std::span<const Vertex> targets) {
  const RoutingForest& forest = solver_.forest();
  const int workers = sources.size() < 16 ? 1 : thread_limit();
  if (std::ssize(pushers_) < workers) pushers_.resize(workers);
  std::vector<std::optional<Bounds>> found(sources.size());
  parallel_for(std::ssize(found), workers, [&](std::int64_t i, int worker) {
    found[i] =
        pushers_[worker].bounds(solver_.network(), bundles_, forest, sources[i], targets[i], gap_);
  });
  count_pushes();
  return found;
}

void ResistanceEngine::certify_many(std::span<const Vertex> sources,
                                    std::span<const Vertex> targets, std::span<double> answers) {
  const auto found = push_many(sources, targets);
  std::vector<Vertex> open_sources, open_targets;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (!found[i]) {
      open_sources.push_back(sources[i]);
      open_targets.push_back(targets[i]);
    }
  }
  std::vector<Bounds> solved(open_sources.size());
  solver_.resistances(open_sources, open_targets, gap_, solved);
  auto next = solved.begin();
  for (std::size_t i = 0; i < found.size(); ++i) {
    answers[i] = (found[i] ? *found[i] : *next++).middle();
  }
}

double ResistanceEngine::local_share(std::span<const Vertex> sources,
                                     std::span<const Vertex> targets) {
  if (sources.size() != targets.size()) throw std::invalid_argument("unequal numbers of vertices");
  for (std::size_t i = 0; i < sources.size(); ++i) {
    check_vertex(sources[i]);
    check_vertex(targets[i]);
  }
  const auto found = push_many(sources, targets);
  const auto closed = std::ranges::count_if(found, [](const auto& b) { return b.has_value(); });
  return double(closed) / double(found.size());
}

}  // namespace wyedelta::local
