// The left-right criterion of de Fraysseix and Rosenstiehl, in the three passes that Brandes gave
// it. A depth-first tree is drawn first; the graph is planar exactly if each remaining edge can be
// sent back to its ancestor on the left or on the right so that no two of them conflict.
#include "minors/planarity.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta::minors {
namespace {

using Dart = std::int32_t;

// Back edges that must share a side, chained by `follows` from the highest return to the lowest.
struct Run {
  Slot lowest = kNone, highest = kNone;
  bool empty() const { return highest == kNone; }
};

// Two runs that must take opposite sides.
struct Conflict {
  Run left, right;
  void flip() { std::swap(left, right); }
};

class LeftRight {
 public:
  explicit LeftRight(const EdgeList& edges)
      : input_(edges), height_(edges.n, kNone), way_in_(edges.n, kNone), edge_(edges.m()) {}

  std::optional<std::vector<Dart>> run() {
    orient();
    sort_by_nesting();
    if (!choose_sides()) return std::nullopt;
    for (Slot e = 0; e < input_.m(); ++e) edge_[e].nesting *= final_side(e);
    sort_by_nesting();
    return rotation();
  }

 private:
  struct Oriented {
    Vertex from = kNone, to = kNone;
    std::int32_t low = 0, second_low = 0;  // the least heights that it or its subtree returns to
    std::int32_t nesting = 0, side = 1;    // `side` is relative to that of `follows`
    Slot follows = kNone, lowest_return = kNone;
    std::size_t stack_size = 0;  // when the search took the edge
  };

  bool in_tree(Slot e) const { return way_in_[edge_[e].to] == e; }
  Dart leaving(Slot e) const { return 2 * e + (edge_[e].from != input_.tails[e]); }
  void tick() {
    if (++steps_ % (1 << 16) == 0) checkpoint("Drawing in the plane");
  }

  void orient() {
    const WeightedAdjacency graph = input_.arcs(false);
    std::vector<std::size_t> seen(input_.n);
    for (Vertex root = 0; root < input_.n; ++root) {
      if (height_[root] != kNone) continue;
      height_[root] = 0;
      for (Vertex v = root; v != root || seen[v] < graph.neighbours(v).size(); tick()) {
        if (seen[v] == graph.neighbours(v).size()) {
          pass_lows_up(way_in_[v]);
          v = edge_[way_in_[v]].from;
          continue;
        }
        const auto& arc = graph.neighbours(v)[seen[v]++];
        if (edge_[arc.slot].from != kNone) continue;
        edge_[arc.slot] = {.from = v, .to = arc.to, .low = height_[v], .second_low = height_[v]};
        if (height_[arc.to] == kNone) {
          height_[arc.to] = height_[v] + 1;
          way_in_[v = arc.to] = arc.slot;
        } else {
          edge_[arc.slot].low = height_[arc.to];
          pass_lows_up(arc.slot);
        }
      }
    }
  }

  void pass_lows_up(Slot e) {
    Oriented& edge = edge_[e];
    edge.nesting = 2 * edge.low + (edge.second_low < height_[edge.from]);
    if (way_in_[edge.from] == kNone) return;
    Oriented& above = edge_[way_in_[edge.from]];
    if (edge.low < above.low) {
      above.second_low = std::min(above.low, edge.second_low);
      above.low = edge.low;
    } else {
      const std::int32_t next = edge.low > above.low ? edge.low : edge.second_low;
      above.second_low = std::min(above.second_low, next);
    }
  }

  void sort_by_nesting() {
    first_.assign(input_.n + 1, 0);
    for (const Oriented& edge : edge_) ++first_[edge.from];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    sorted_.resize(edge_.size());
    for (Slot e = input_.m() - 1; e >= 0; --e) sorted_[--first_[edge_[e].from]] = e;
    for (Vertex v = 0; v < input_.n; ++v, tick()) {
      std::ranges::sort(sorted_.begin() + first_[v], sorted_.begin() + first_[v + 1], {},
                        [&](Slot e) { return std::pair(edge_[e].nesting, e); });
    }
  }

  // Depth first in sorted order. Stops, and says so, when `leave` returns false.
  bool traverse(auto enter, auto leave) {
    std::vector<Slot> next = first_;
    for (Vertex root = 0; root < input_.n; ++root) {
      if (height_[root] > 0) continue;
      for (Vertex v = root; v != root || next[v] < first_[v + 1]; tick()) {
        const bool done = next[v] == first_[v + 1];
        const Slot e = done ? way_in_[v] : sorted_[next[v]++];
        if (!done) enter(e);
        const bool descend = !done && in_tree(e);
        if (!descend && !leave(e)) return false;
        v = descend ? edge_[e].to : edge_[e].from;
      }
    }
    return true;
  }

  bool choose_sides() {
    const auto enter = [&](Slot e) {
      edge_[e].stack_size = stack_.size();
      if (in_tree(e)) return;
      edge_[e].lowest_return = e;
      stack_.push_back({{}, {e, e}});
    };
    return traverse(enter, [&](Slot e) {
      const Vertex v = edge_[e].from;
      if (in_tree(e)) drop_returns(e);
      if (edge_[e].low >= height_[v]) return true;
      if (e != sorted_[first_[v]]) return constrain(e, edge_[way_in_[v]]);
      edge_[way_in_[v]].lowest_return = edge_[e].lowest_return;
      return true;
    });
  }

  void append_below(Run& run, const Run& lower) {
    if (lower.empty()) return;
    (run.empty() ? run.highest : edge_[run.lowest].follows) = lower.highest;
    run.lowest = lower.lowest;
  }

  // The returns of e go on one side, and those of earlier siblings that end above e's lowest on
  // the other.
  bool constrain(Slot e, const Oriented& above) {
    Conflict joined;
    for (; stack_.size() > edge_[e].stack_size; stack_.pop_back()) {
      Conflict& top = stack_.back();
      if (!top.left.empty()) top.flip();
      if (!top.left.empty()) return false;
      if (edge_[top.right.lowest].low > above.low) {
        append_below(joined.right, top.right);
      } else {
        edge_[top.right.lowest].follows = above.lowest_return;
      }
    }
    const auto clashes = [&](const Run& run) {
      return !run.empty() && edge_[run.highest].low > edge_[e].low;
    };
    for (; !stack_.empty(); stack_.pop_back()) {
      Conflict& top = stack_.back();
      if (clashes(top.right)) top.flip();
      if (clashes(top.right)) return false;
      if (!clashes(top.left)) break;
      append_below(joined.right, top.right);
      append_below(joined.left, top.left);
    }
    if (!joined.left.empty() || !joined.right.empty()) stack_.push_back(joined);
    return true;
  }

  std::int32_t lowest_height(const Conflict& conflict) const {
    const auto of = [&](const Run& run) { return run.empty() ? input_.n : edge_[run.lowest].low; };
    return std::min(of(conflict.left), of(conflict.right));
  }

  // Back edges that end at the parent constrain nothing above it.
  void drop_returns(Slot e) {
    const Vertex parent = edge_[e].from;
    for (; !stack_.empty() && lowest_height(stack_.back()) == height_[parent]; stack_.pop_back()) {
      if (!stack_.back().left.empty()) edge_[stack_.back().left.lowest].side = -1;
    }
    if (stack_.empty()) return;
    auto& [left, right] = stack_.back();
    trim(left, right, parent);
    trim(right, left, parent);
    if (edge_[e].low >= height_[parent]) return;
    const bool left_is_higher =
        !left.empty() && (right.empty() || edge_[left.highest].low > edge_[right.highest].low);
    edge_[e].follows = left_is_higher ? left.highest : right.highest;
  }

  void trim(Run& run, const Run& opposite, Vertex end) {
    while (!run.empty() && edge_[run.highest].to == end) run.highest = edge_[run.highest].follows;
    if (!run.empty() || run.lowest == kNone) return;
    edge_[run.lowest].follows = opposite.lowest;
    edge_[run.lowest].side = -1;
    run.lowest = kNone;
  }

  std::int32_t final_side(Slot e) {
    chain_.clear();
    for (Slot at = e; edge_[at].follows != kNone; at = edge_[at].follows) {
      chain_.push_back(at);
    }
    for (; !chain_.empty(); chain_.pop_back()) {
      Oriented& edge = edge_[chain_.back()];
      edge.side *= edge_[edge.follows].side;
      edge.follows = kNone;
    }
    return edge_[e].side;
  }

  std::vector<Dart> rotation() {
    std::vector<Dart> next(2 * edge_.size()), previous(next.size());
    const auto put_after = [&](Dart old, Dart dart) {
      next[dart] = old == kNone ? dart : next[old];
      previous[dart] = old == kNone ? dart : old;
      next[previous[dart]] = previous[next[dart]] = dart;
      return dart;
    };
    for (Vertex v = 0; v < input_.n; ++v) {
      Dart last = way_in_[v] == kNone ? kNone : put_after(kNone, leaving(way_in_[v]) ^ 1);
      for (Slot i = first_[v]; i < first_[v + 1]; ++i) last = put_after(last, leaving(sorted_[i]));
    }
    // A back edge arrives beside the tree edge that it lies under.
    std::vector<Dart> leftmost(input_.n), descent(input_.n);
    const auto enter = [&](Slot e) {
      const Oriented& edge = edge_[e];
      if (in_tree(e)) {
        leftmost[edge.from] = descent[edge.from] = leaving(e);
      } else if (edge.side > 0) {
        put_after(descent[edge.to], leaving(e) ^ 1);
      } else {
        leftmost[edge.to] = put_after(previous[leftmost[edge.to]], leaving(e) ^ 1);
      }
    };
    traverse(enter, [](Slot) { return true; });
    return next;
  }

  const EdgeList& input_;
  std::vector<std::int32_t> height_;
  std::vector<Slot> way_in_, first_, sorted_, chain_;
  std::vector<Oriented> edge_;
  std::vector<Conflict> stack_;
  std::size_t steps_ = 0;
};

}  // namespace

std::optional<std::vector<std::int32_t>> planar_rotation(const EdgeList& edges) {
  if (edges.n > 2 && edges.m() > 3 * std::int64_t{edges.n} - 6) return std::nullopt;
  return LeftRight(edges).run();
}

}  // namespace wyedelta::minors
