#include "cuts/mincut/local_flow.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta::mincut {

void LocalFlow::start(Vertex source) {
  visits_.resize(network_.n());
  source_ = source;
  source_key_ = network_.keys[source];
  value_ = 0;
}

void LocalFlow::finish(std::vector<Passage>* passages) {
  if (passages) passages->clear();
  for (const auto& [from, arc] : touched_) {
    Units& flow = network_.loads[arc.slot].flow;
    if (passages && flow != 0) {
      const Units along = from < arc.to ? flow : -flow;
      passages->push_back(along > 0 ? Passage{along, from, arc}
                                    : Passage{-along, arc.to, {from, arc.slot}});
    }
    flow = 0;
  }
  touched_.clear();
}

void LocalFlow::charge(std::size_t arcs) {
  work_ += arcs + 1;
  if (work_ < next_checkpoint_) return;
  next_checkpoint_ = work_ + (1 << 17);
  checkpoint();
}

void LocalFlow::push(Vertex from, Arc arc, Units amount) {
  Units& flow = network_.loads[arc.slot].flow;
  if (flow == 0) touched_.emplace_back(from, arc);
  flow += from < arc.to ? amount : -amount;
}

// A depth-first blocking flow. `current(v)` is the next way out of v, with the room on it (none if
// there is no way left); `spend(v, amount)` uses some of that room, and `skip(v)` gives the way up.
template <class Current, class Spend, class Skip>
void LocalFlow::push_paths(Units target, Current current, Spend spend, Skip skip) {
  Vertex at = source_;
  while (value_ < target) {
    charge(0);
    if (is_sink(at)) {
      const Units amount = std::ranges::min(path_, {}, &Passage::amount).amount;
      for (const Passage& step : path_) {
        push(step.from, step.arc, amount);
        spend(step.from, amount);
        visits_[step.from].on_path = false;
      }
      value_ += amount;
      path_.clear();
      at = source_;
    } else if (const Passage step = current(at); step.amount == 0) {
      if (path_.empty()) return;
      at = path_.back().from;
      path_.pop_back();
      visits_[at].on_path = false;
      skip(at);
    } else if (visits_[step.arc.to].on_path) {
      skip(at);
    } else {
      visits_[at].on_path = true;
      path_.push_back(step);
      at = step.arc.to;
    }
  }
}

void LocalFlow::reuse_paths(std::span<Passage> passages) {
  const std::uint64_t stamp = ++stamp_;
  next_passage_.resize(passages.size());
  for (std::int32_t i = 0; i < std::ssize(passages); ++i) {
    Visit& visit = visits_[passages[i].from];
    next_passage_[i] = visit.stamp == stamp ? visit.cursor : kNone;
    visit.stamp = stamp;
    visit.cursor = i;
  }
  const auto skip = [&](Vertex v) { visits_[v].cursor = next_passage_[visits_[v].cursor]; };
  const auto current = [&](Vertex v) {
    const Visit& visit = visits_[v];
    return visit.stamp == stamp && visit.cursor != kNone ? passages[visit.cursor] : Passage{};
  };
  const auto spend = [&](Vertex v, Units amount) {
    if ((passages[visits_[v].cursor].amount -= amount) == 0) skip(v);
  };
  push_paths(kInfinite, current, spend, skip);
}

// Sends what it can along the search tree to v, and from there straight to sinks.
bool LocalFlow::drain(Vertex v, Units target) {
  Units room = 0, sent = 0;
  std::size_t scanned = 0;
  for (const Arc arc : network_.links.arcs(v)) {
    ++scanned;
    if (!is_sink(arc.to)) continue;
    const Units residual = network_.residual(v, arc);
    if (residual == 0) continue;
    if (sent == 0) {
      room = target - value_;
      for (Vertex x = v; x != source_; x = visits_[x].parent) {
        room = std::min(room, network_.residual(visits_[x].parent, {x, visits_[x].slot}));
      }
    }
    const Units amount = std::min(residual, room - sent);
    push(v, arc, amount);
    if ((sent += amount) == room) break;
  }
  charge(scanned);
  if (sent == 0) return false;
  for (Vertex x = v; x != source_; x = visits_[x].parent) {
    push(visits_[x].parent, {x, visits_[x].slot}, sent);
  }
  value_ += sent;
  return true;
}

// One breadth-first search behind one arc of the source. If it fails, no residual arc leaves what
// it reached, and no later path can change that: those vertices join the source's side for good.
void LocalFlow::search_from(Arc first, Units target) {
  const std::uint64_t stamp = ++stamp_;
  queue_.clear();
  const auto reach = [&](Vertex from, Arc arc) {
    Visit& visit = visits_[arc.to];
    visit.stamp = stamp;
    visit.parent = from;
    visit.slot = arc.slot;
    queue_.push_back(arc.to);
    return drain(arc.to, target);
  };
  if (reach(source_, first)) return;
  for (std::size_t head = 0; head < queue_.size(); ++head) {
    const Vertex v = queue_[head];
    for (const Arc arc : network_.links.arcs(v)) {
      const std::uint64_t seen = visits_[arc.to].stamp;
      if (seen == stamp || seen == side_stamp_ || network_.residual(v, arc) == 0) continue;
      if (reach(v, arc)) return;
    }
  }
  for (const Vertex v : queue_) visits_[v].stamp = side_stamp_;
  side_.insert(side_.end(), queue_.begin(), queue_.end());
}

bool LocalFlow::raise(Units target) {
  // One search per path is the quickest while sinks are near. Past this budget they are not.
  const std::size_t budget = work_ + 4 * network_.links.m();
  side_.assign(1, source_);
  visits_[source_].stamp = side_stamp_ = ++stamp_;
  if (value_ < target) drain(source_, target);
  for (const Arc arc : network_.links.arcs(source_)) {
    if (value_ >= target) break;
    if (is_sink(arc.to)) continue;
    while (value_ < target && visits_[arc.to].stamp != side_stamp_ &&
           network_.residual(source_, arc) > 0) {
      if (work_ > budget) return raise_in_phases(target);
      search_from(arc, target);
    }
  }
  return value_ >= target;
}

// Dinitz's algorithm, except that a phase serves the sinks at every depth.
bool LocalFlow::raise_in_phases(Units target) {
  while (value_ < target) {
    const std::uint64_t stamp = ++stamp_;
    bool open = false;
    side_.assign(1, source_);
    visits_[source_] = {.stamp = stamp};
    for (std::size_t head = 0; head < side_.size(); ++head) {
      const Vertex v = side_[head];
      charge(network_.links.arcs(v).size());
      for (const Arc arc : network_.links.arcs(v)) {
        if (visits_[arc.to].stamp == stamp || network_.residual(v, arc) == 0) continue;
        visits_[arc.to] = {.stamp = stamp, .level = visits_[v].level + 1};
        is_sink(arc.to) ? void(open = true) : side_.push_back(arc.to);
      }
    }
    if (!open) return false;
    const auto current = [&](Vertex v) {
      const std::span<const Arc> arcs = network_.links.arcs(v);
      for (Visit& visit = visits_[v]; visit.cursor < std::ssize(arcs); ++visit.cursor) {
        const Arc arc = arcs[visit.cursor];
        if (visits_[arc.to].level != visit.level + 1 && !is_sink(arc.to)) continue;
        if (const Units room = network_.residual(v, arc)) return Passage{room, v, arc};
      }
      return Passage{};
    };
    push_paths(target, current, [](Vertex, Units) {}, [&](Vertex v) { ++visits_[v].cursor; });
  }
  return true;
}

}  // namespace wyedelta::mincut
