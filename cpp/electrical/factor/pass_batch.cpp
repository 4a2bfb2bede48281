#include "electrical/factor/pass_batch.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kFewestWhenFull = 192, kMostWhenFull = 768, kLinesAhead = 128;
constexpr std::size_t kEntriesPerCheckpoint = 100'000;

}  // namespace

void join(Pass& pass, const Pass& other, const Panel& panel) {
  for (int row = 0; row < panel.rows; ++row) pass.w[row] += other.w[row];
  pass.energy += other.energy;
  pass.stranded = std::max(pass.stranded, other.stranded);
}

Pass& PassBatch::Member::finish() {
  for (int lane = 0; lane < kTile; ++lane) {
    pass.energy += energy[lane];
    pass.stranded = std::max(pass.stranded, stranded[lane]);
  }
  return pass;
}

// The members' vectors compete with the panels for the cache, so only large panels repay many.
bool PassBatch::full(const Panels& panels) const {
  return size_ >= std::clamp(panels.widest_front(), kFewestWhenFull, kMostWhenFull);
}

PassBatch::NodeVisit& PassBatch::visit_of(Node node) {
  if (node_to_visit_[node] == kNone) {
    if (visit_count_ == std::ssize(visits_)) visits_.emplace_back();
    NodeVisit& visit = visits_[visit_count_];
    visit.node = node;
    visit.crossing.clear();
    visit.joining.clear();
    node_to_visit_[node] = visit_count_++;
  }
  return visits_[node_to_visit_[node]];
}

// The member crosses the nodes from `node` up to but not including `last`.
void PassBatch::add(const Panels& panels, Node node, Node last, const Pass& pass, double* answer) {
  if (size_ == std::ssize(members_)) members_.emplace_back();
  node_to_visit_.resize(panels.size(), kNone);
  Member& member = members_[size_];
  static_cast<BatchedPass&>(member) = {{}, {}, member.memory.copy(panels, node, pass), pass.t != 0};
  member.answer = answer;
  for (; node != last; node = panels[node].parent) visit_of(node).crossing.push_back(size_);
  ++size_;
}

void PassBatch::add_change(const Panels& panels, Node node, const Pass& pass) {
  add(panels, node, kTop, pass, nullptr);
}

void PassBatch::add_question(const Panels& panels, Node node, const Pass& pass, double& answer) {
  add(panels, node, kTop, pass, &answer);
}

void PassBatch::add_question(const Panels& panels, Node node, const Pass& pass, Node other_node,
                             const Pass& other, double& answer) {
  add_question(panels, node, pass, answer);
  // The paths meet in the first node that the previous member crosses too.
  Node meeting = other_node;
  while (meeting != kTop &&
         (visit_of(meeting).crossing.empty() || visit_of(meeting).crossing.back() != size_ - 1)) {
    meeting = panels[meeting].parent;
  }
  visit_of(meeting).joining.push_back(size_);
  add(panels, other_node, meeting, other, nullptr);
}

bool PassBatch::cross(Panels& panels, const NodeVisit& visit) {
  static const Sweep sweep = WYEDELTA_WIDEST(sweep_kernel);
  const Panel& panel = panels[visit.node];
  for (const std::int32_t i : visit.joining)
    join(members_[i - 1].pass, members_[i].finish(), panel);
  const int count = visit.crossing.size(), groups = (count + kMostInSweep - 1) / kMostInSweep;
  bool cancelled = false;
  for (int group = 0, next = 0; group < groups; ++group) {
    if (panel_size(panel) > kEntriesPerCheckpoint) checkpoint();
    BatchedPass* batched[kMostInSweep];
    int size = 0;
    for (const int last = count * (group + 1) / groups; next < last; ++next) {
      batched[size++] = &members_[visit.crossing[next]];
    }
    cancelled |= sweep(panel, panels[panel.parent], batched, size);
  }
  return cancelled;
}

void PassBatch::run(Panels& panels, std::vector<Node>& cancelled, const OnFinish& on_finish) {
  visit_order_.clear();
  for (std::int32_t i = 0; i < visit_count_; ++i) {
    visit_order_.push_back(std::uint64_t(panels[visits_[i].node].depth) << 32 | i);
    node_to_visit_[visits_[i].node] = kNone;
  }
  std::ranges::sort(visit_order_);
  const auto visit = [&](std::size_t i) -> const NodeVisit& {
    return visits_[std::uint32_t(visit_order_[i])];
  };
  for (std::size_t i = visit_order_.size(); i-- > 0;) {
    if (i > 0) panels.prefetch(visit(i - 1).node, kLinesAhead);
    if (cross(panels, visit(i))) cancelled.push_back(visit(i).node);
  }
  for (Member& member : std::span(members_).first(size_)) {
    if (member.answer || member.changes) on_finish(member.finish(), member.answer);
  }
  size_ = visit_count_ = 0;
}

}  // namespace wyedelta
