#include "separator/ordering/vertex_flow.hpp"

#include <algorithm>
#include <utility>

#include "support/tasks.hpp"

namespace wyedelta::ordering {

VertexFlow::VertexFlow(const Csr& graph)
    : graph_(graph),
      terminal_(graph.n(), kNeither),
      entered_(graph.n()),
      level_(graph.n()),
      queue_(graph.n() + 1) {
  for (auto& links : towards_) links.assign(graph.n(), kFree);
}

void VertexFlow::add_terminal(Side side, Vertex v) {
  terminal_[v] = side;
  frontier_[side].push_back(v);
  if (towards_[side][v] == kFree) return;
  // The path through v now ends here. If it was a cycle, this walk returns to v and frees it too.
  for (Vertex u = std::exchange(towards_[side][v], kEnd); u != kEnd;) {
    towards_[1 - side][u] = kFree;
    u = std::exchange(towards_[side][u], kFree);
  }
}

// In the residual graph each vertex is an entrance and an exit. From an entrance there is one way
// on: through the vertex if it is free, else back along its path. The exit of a vertex on a path
// also leads to its own entrance. This search gives each exit its distance from `side`, and lists
// in ends_ the free terminals of the other side that it reaches, nearest first.
void VertexFlow::label_from(Side side) {
  std::ranges::transform(terminal_, entered_.begin(), [side](Side t) { return t == side; });
  std::ranges::fill(level_, kUnreached);
  std::erase_if(frontier_[side], [&](Vertex v) {
    return std::ranges::all_of(graph_.neighbours(v), [&](Vertex w) { return entered_[w]; });
  });
  const Vertex* const back = towards_[side].data();
  std::uint8_t* const entered = entered_.data();
  Vertex* const queue = queue_.data();
  Vertex size = 0;
  for (const Vertex v : frontier_[side]) {
    if (back[v] == kFree) queue[size++] = v;
  }
  ends_.clear();
  const auto enter = [&](Vertex w) {  // without a branch, which could not be predicted
    queue[size] = w;
    size += !std::exchange(entered[w], true);
  };
  for (Vertex i = 0, level = 0, level_end = size; i < size; ++i) {
    if (i == level_end) {
      ++level;
      level_end = size;
    }
    const Vertex exit = back[queue[i]] == kFree ? queue[i] : back[queue[i]];
    if (terminal_[exit] == 1 - side) {
      ends_.push_back({exit, exit, level, 0});
      continue;
    }
    level_[exit] = level;
    for (const Vertex w : graph_.neighbours(exit)) enter(w);
    enter(exit);
  }
}

// Depth-first search against the direction of label_from(1 - side), always to the lowest level.
void VertexFlow::descend(Side side, Step start) {
  Vertex* const back = towards_[side].data();
  Vertex* const ahead = towards_[1 - side].data();
  Vertex* const level = level_.data();
  stack_.assign(1, start);
  while (terminal_[stack_.back().from] != 1 - side) {
    Step& top = stack_.back();
    Vertex into = top.from, lowest = level[into];
    const auto around = graph_.neighbours(top.from);
    if (around.size() > kLongRow) {  // Rescanning a hub at each return would be quadratic.
      while (top.tried < std::ssize(around) && level[around[top.tried]] > top.level) ++top.tried;
      if (top.tried < std::ssize(around)) {
        into = around[top.tried];
        lowest = level[into];
      }
    } else {
      for (const Vertex w : around) {
        if (level[w] < lowest) {
          lowest = level[w];
          into = w;
        }
      }
    }
    if (lowest == kUnreached) {
      stack_.pop_back();
      if (stack_.empty()) return;
      continue;
    }
    level[into] = kUnreached;
    top.into = into;
    stack_.push_back({back[into] == kFree ? into : back[into], into, lowest, 0});
  }
  const Vertex last = stack_.back().from;
  stack_.pop_back();
  for (const Step& step : stack_) {
    const bool freed = step.into == step.from;
    back[step.into] = freed ? kFree : step.from;
    ahead[step.from] = freed ? kFree : step.into;
  }
  back[start.from] = ahead[last] = kEnd;
  ++paths_;
}

bool VertexFlow::augment(Side side) {
  if (graph_.targets.size() > 4096) checkpoint();
  label_from(side);
  for (const Step& end : ends_) descend(1 - side, end);
  return !ends_.empty();
}

void VertexFlow::nearest_cut(Side side, std::vector<Side>& sides) const {
  sides.resize(graph_.n());
  for (Vertex v = 0; v < graph_.n(); ++v) {
    const Vertex next = towards_[1 - side][v];
    if (!entered_[v]) {
      sides[v] = 1 - side;
    } else {
      sides[v] = next == kFree || (next != kEnd && entered_[next]) ? side : kSeparator;
    }
  }
}

}  // namespace wyedelta::ordering
