// The minimum cuts whose side has v as its earliest vertex are the sets that hold v and no earlier
// vertex, and that no residual arc of v's maximum flow leaves (Picard and Queyranne). Vertices go
// latest first. Each adds a maximal chain of such sets, one strong component at a time, and the
// largest is then tied together so that nothing found afterwards crosses it.
#include "cuts/mincut/nested_cuts.hpp"

#include <algorithm>
#include <numeric>

namespace wyedelta::mincut {
namespace {

class NestedCutFinder {
 public:
  NestedCutFinder(const Network& network, LocalFlow& flow)
      : network_(network), flow_(flow), marks_(network.n()), ties_(network.n()) {
    cuts_.vertex_to_node.assign(network.n(), kNone);
    vertex_to_outermost_ = cuts_.vertex_to_node;
    std::iota(ties_.begin(), ties_.end(), 0);
  }

  void add_chain(Vertex source) {
    source_ = source;
    side_.clear();
    explore(source);
    // Both sides of a minimum cut are connected, so a larger side holds a neighbour of this one.
    for (std::size_t i = 0; i < side_.size(); ++i) {
      for (const Arc arc : network_.links.arcs(side_[i])) explore(arc.to);
    }
    for (std::size_t i = 0; i < side_.size(); ++i) {
      ties_[side_[i]] = side_[(i + 1) % side_.size()];
      vertex_to_outermost_[side_[i]] = Node(cuts_.parents.size()) - 1;
    }
  }

  NestedCuts finish() {
    const Node top = Node(cuts_.parents.size());
    std::ranges::replace(cuts_.vertex_to_node, kNone, top);
    std::ranges::replace(cuts_.parents, kNone, top);
    cuts_.parents.push_back(kNone);
    return std::move(cuts_);
  }

 private:
  enum State : std::uint8_t { kNew, kOpen, kInside, kEscapes };
  struct Mark {
    Vertex source = kNone;  // the rest is valid during this vertex's turn
    State state = kNew;
    std::int32_t position = 0, low = 0, cursor = 0;
  };

  State state(Vertex v) const {
    return flow_.is_sink(v) ? kEscapes : marks_[v].source == source_ ? marks_[v].state : kNew;
  }

  // Returns false if v is seen at once to reach a sink.
  bool open(Vertex v) {
    const auto position = std::int32_t(open_.size());
    marks_[v] = {source_, kOpen, position, position, 0};
    open_.push_back(v);
    path_.push_back(v);
    flow_.charge(network_.links.arcs(v).size());
    return std::ranges::none_of(network_.links.arcs(v), [&](Arc arc) {
      return flow_.is_sink(arc.to) && network_.residual(v, arc) > 0;
    });
  }

  // Tarjan's search for strong components, given up on meeting a sink: every open vertex reaches
  // it.
  void explore(Vertex start) {
    if (state(start) != kNew) return;
    for (bool enclosed = open(start); enclosed && !path_.empty();) {
      const Vertex v = path_.back();
      const std::span<const Arc> arcs = network_.links.arcs(v);
      Mark& mark = marks_[v];
      const std::int32_t i = mark.cursor++;
      if (i > std::ssize(arcs)) {
        path_.pop_back();
        if (mark.low == mark.position) {
          close_component(mark.position);
        } else {
          marks_[path_.back()].low = std::min(marks_[path_.back()].low, mark.low);
        }
      } else if (i == std::ssize(arcs) || network_.residual(v, arcs[i]) > 0) {
        const Vertex next = i == std::ssize(arcs) ? ties_[v] : arcs[i].to;
        const State found = state(next);
        if (found == kOpen) mark.low = std::min(mark.low, marks_[next].position);
        enclosed = found == kNew ? open(next) : found != kEscapes;
      }
    }
    for (const Vertex v : open_) marks_[v].state = kEscapes;
    open_.clear();
    path_.clear();
  }

  void close_component(std::int32_t position) {
    const Node node = Node(cuts_.parents.size());
    if (!side_.empty()) cuts_.parents.back() = node;
    cuts_.parents.push_back(kNone);
    for (const Vertex v : std::span(open_).subspan(position)) {
      const Node inner = vertex_to_outermost_[v];
      (inner == kNone ? cuts_.vertex_to_node[v] : cuts_.parents[inner]) = node;
      marks_[v].state = kInside;
      side_.push_back(v);
    }
    open_.resize(position);
  }

  const Network& network_;
  LocalFlow& flow_;
  Vertex source_ = kNone;
  NestedCuts cuts_;
  std::vector<Mark> marks_;
  std::vector<Vertex> ties_;  // a ring of unbreakable arcs through each outermost side
  std::vector<Node> vertex_to_outermost_;
  std::vector<Vertex> side_, open_, path_;
};

}  // namespace

NestedCuts find_nested_cuts(const Network& network, LocalFlow& flow, Units value) {
  std::vector<Vertex> order(network.n());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](Vertex v) { return network.keys[v]; });
  order.pop_back();  // the root
  NestedCutFinder nester(network, flow);
  for (const Vertex v : order) {
    flow.start(v);
    if (!flow.raise(value + 1)) nester.add_chain(v);
    flow.finish();
  }
  return nester.finish();
}

}  // namespace wyedelta::mincut
