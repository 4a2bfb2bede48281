#include "offline/history.hpp"

#include <algorithm>

#include "graph/adjacency.hpp"
#include "support/tasks.hpp"

namespace wyedelta::offline {
namespace {

constexpr Time kNever = std::numeric_limits<Time>::max();
constexpr double kNotGiven = std::numeric_limits<double>::quiet_NaN();

// The spans, grouped by one of their two times.
Adjacency<std::size_t> by_time(std::span<const Span> spans, Time Span::* when, Time end) {
  return Adjacency<std::size_t>::grouped(end, [&](auto add) {
    for (std::size_t i = 0; i < spans.size(); ++i) {
      if (0 < spans[i].*when && spans[i].*when < end) add(spans[i].*when, i);
    }
  });
}

}  // namespace

void Recorder::rebuild() {
  spans_.clear();
  asked_.clear();
  now_ = 0;
  for (const Slot slot : graph().slots_by_id()) on_insert(slot);
}

void Recorder::on_insert(Slot slot) {
  const Edge& edge = graph().edge(slot);
  slot_to_span_.resize(graph().slot_count());
  slot_to_span_[slot] = spans_.size();
  spans_.push_back({{edge.u, edge.v, edge.weight}, now_, kNever});
}

double Recorder::answer(Vertex s, Vertex t) {
  asked_.insert(asked_.end(), {s, t});
  return answer_whole();
}

double Recorder::answer_whole() {
  if (++now_ == kNever - 2) throw Refusal{"too_many_questions"};
  return 0;
}

std::vector<Span> Recorder::spans() const {
  std::vector<Span> seen;
  seen.reserve(spans_.size());
  for (Span span : spans_) {
    span.died = std::min(span.died, now_);
    if (span.born < span.died && span.u != span.v) seen.push_back(span);
  }
  return seen;
}

std::vector<Entry> log_of(std::span<const Span> spans, std::span<const Vertex> asked,
                          bool directed) {
  const Time end = Time(asked.size() / 2);
  auto births = by_time(spans, &Span::born, end), deaths = by_time(spans, &Span::died, end);
  std::vector<EdgeId> ids(spans.size(), kNone);
  EdgeId next_id = 0;
  for (std::size_t i = 0; i < spans.size(); ++i) {
    if (spans[i].born == 0) ids[i] = next_id++;
  }
  const auto ends = [&](std::size_t i) {
    const Span& span = spans[i];
    return directed || span.u < span.v ? std::pair(span.u, span.v) : std::pair(span.v, span.u);
  };
  std::vector<Entry> log;
  std::vector<std::size_t> unmatched;
  for (Time now = 0; now < end; ++now) {
    if (now % 65536 == 65535) checkpoint();
    const auto born = births.neighbours(now), dead = deaths.neighbours(now);
    std::ranges::sort(born, {}, ends);
    std::ranges::sort(dead, {}, ends);
    auto old = dead.begin();
    for (const std::size_t i : born) {
      while (old != dead.end() && ends(*old) < ends(i)) unmatched.push_back(*old++);
      const Span& span = spans[i];
      if (old != dead.end() && ends(*old) == ends(i)) {
        ids[i] = ids[*old++];
        log.push_back({Kind::kSetWeight, span.u, span.v, span.weight, ids[i]});
      } else {
        ids[i] = next_id++;
        log.push_back({Kind::kInsert, span.u, span.v, span.weight, kNone});
      }
    }
    // Deletions go last, so that none of them parts the graph without need.
    unmatched.insert(unmatched.end(), old, dead.end());
    for (const std::size_t i : unmatched) {
      log.push_back({Kind::kDelete, spans[i].u, spans[i].v, kNotGiven, ids[i]});
    }
    unmatched.clear();
    log.push_back({Kind::kAskPair, asked[2 * now], asked[2 * now + 1], kNotGiven, kNone});
  }
  return log;
}

}  // namespace wyedelta::offline
