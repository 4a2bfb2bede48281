#include "electrical/factor/convoy.hpp"

#include <algorithm>

#include "graph/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kFewestWhenFull = 192, kMostWhenFull = 768, kLinesAhead = 128;
constexpr std::size_t kEntriesPerCheckpoint = 100'000;

}  // namespace

void join(Wave& wave, const Wave& other, const Panel& panel) {
  for (int row = 0; row < panel.rows; ++row) wave.w[row] += other.w[row];
  wave.energy += other.energy;
  wave.stranded = std::max(wave.stranded, other.stranded);
}

Wave& Convoy::Rider::arrive() {
  for (int lane = 0; lane < kTile; ++lane) {
    wave.energy += energy[lane];
    wave.stranded = std::max(wave.stranded, stranded[lane]);
  }
  return wave;
}

// The riders' vectors compete with the panels for the cache, so only large panels repay many.
bool Convoy::full(const Panels& panels) const {
  return size_ >= std::clamp(panels.widest_front(), kFewestWhenFull, kMostWhenFull);
}

Convoy::Stop& Convoy::stop_at(Node node) {
  if (node_to_stop_[node] == kNone) {
    if (stop_count_ == std::ssize(stops_)) stops_.emplace_back();
    Stop& stop = stops_[stop_count_];
    stop.node = node;
    stop.crossing.clear();
    stop.joining.clear();
    node_to_stop_[node] = stop_count_++;
  }
  return stops_[node_to_stop_[node]];
}

// The rider crosses the nodes from `node` up to but not including `last`.
void Convoy::add(const Panels& panels, Node node, Node last, const Wave& wave, double* answer) {
  if (size_ == std::ssize(riders_)) riders_.emplace_back();
  node_to_stop_.resize(panels.size(), kNone);
  Rider& rider = riders_[size_];
  static_cast<Traveller&>(rider) = {{}, {}, rider.memory.copy(panels, node, wave), wave.t != 0};
  rider.answer = answer;
  for (; node != last; node = panels[node].parent) stop_at(node).crossing.push_back(size_);
  ++size_;
}

void Convoy::add_change(const Panels& panels, Node node, const Wave& wave) {
  add(panels, node, kTop, wave, nullptr);
}

void Convoy::add_question(const Panels& panels, Node node, const Wave& wave, double& answer) {
  add(panels, node, kTop, wave, &answer);
}

void Convoy::add_question(const Panels& panels, Node node, const Wave& wave, Node other_node,
                          const Wave& other, double& answer) {
  add_question(panels, node, wave, answer);
  // The paths meet in the first node that the previous rider crosses too.
  Node meeting = other_node;
  while (meeting != kTop &&
         (stop_at(meeting).crossing.empty() || stop_at(meeting).crossing.back() != size_ - 1)) {
    meeting = panels[meeting].parent;
  }
  stop_at(meeting).joining.push_back(size_);
  add(panels, other_node, meeting, other, nullptr);
}

bool Convoy::cross(Panels& panels, const Stop& stop) {
  static const Sweep sweep = WYEDELTA_WIDEST(sweep_kernel);
  const Panel& panel = panels[stop.node];
  for (const std::int32_t i : stop.joining) join(riders_[i - 1].wave, riders_[i].arrive(), panel);
  const int count = stop.crossing.size(), groups = (count + kMostInSweep - 1) / kMostInSweep;
  bool cancelled = false;
  for (int group = 0, next = 0; group < groups; ++group) {
    if (panel_size(panel) > kEntriesPerCheckpoint) checkpoint();
    Traveller* travellers[kMostInSweep];
    int size = 0;
    for (const int last = count * (group + 1) / groups; next < last; ++next) {
      travellers[size++] = &riders_[stop.crossing[next]];
    }
    cancelled |= sweep(panel, panels[panel.parent], travellers, size);
  }
  return cancelled;
}

void Convoy::run(Panels& panels, std::vector<Node>& cancelled, const Arrival& arrival) {
  route_.clear();
  for (std::int32_t i = 0; i < stop_count_; ++i) {
    route_.push_back(std::uint64_t(panels[stops_[i].node].depth) << 32 | i);
    node_to_stop_[stops_[i].node] = kNone;
  }
  std::ranges::sort(route_);
  const auto stop = [&](std::size_t i) -> const Stop& { return stops_[std::uint32_t(route_[i])]; };
  for (std::size_t i = route_.size(); i-- > 0;) {
    if (i > 0) panels.prefetch(stop(i - 1).node, kLinesAhead);
    if (cross(panels, stop(i))) cancelled.push_back(stop(i).node);
  }
  for (Rider& rider : std::span(riders_).first(size_)) {
    if (rider.answer || rider.changes) arrival(rider.arrive(), rider.answer);
  }
  size_ = stop_count_ = 0;
}

}  // namespace wyedelta
