#include "metric/tree_query.hpp"

#include <algorithm>
#include <stdexcept>

namespace wyedelta::metric {

double* TreeQuery::sweep(const Shortcuts& shortcuts, int end, std::size_t stop, double bound) {
  const Climb& climb = climbs_[end];
  const FrontLengths& front = shortcuts[climb.stops[stop].node];
  double* const labels = &labels_[climb.stops[stop].labels];
  std::fill_n(labels, front.rows(), kUnreachable);
  if (stop == 0) {
    labels[climb.first_row] = 0;
  } else {
    const FrontLengths& child = shortcuts[climb.stops[stop - 1].node];
    const double* below = &labels_[climb.stops[stop - 1].labels + child.columns()];
    for (const int row : child.boundary_to_parent) labels[row] = *below++;
  }
  const double* const triangle = front.triangle(std::min(end, shortcuts.sides() - 1));
  shortcuts.kernels().sweep(labels, triangle, front.rows(), front.columns(), bound);
  return labels;
}

double TreeQuery::distance(const Shortcuts& shortcuts, Vertex s, Vertex t) {
  if (s == t) return 0;
  const SeparatorTree& tree = shortcuts.tree();
  std::size_t used = 0;
  for (const int end : {0, 1}) {
    const auto [start, column] = tree.place(end == 0 ? s : t);
    Climb& climb = climbs_[end];
    climb.stops.clear();
    climb.first_row = column;
    for (Node node = start; node != kTop; node = tree[node].parent) {
      const FrontLengths& front = shortcuts[node];
      __builtin_prefetch(front.triangle(std::min(end, shortcuts.sides() - 1)));
      __builtin_prefetch(front.boundary_to_parent.data());
      climb.stops.push_back({node, used});
      used += front.rows() + kSlack;
    }
  }
  if (labels_.size() < used) labels_.resize(used);

  const std::vector<Stop>&up = climbs_[0].stops, &down = climbs_[1].stops;
  std::size_t i = up.size(), j = down.size();
  while (i > 0 && j > 0 && up[i - 1].node == down[j - 1].node) {
    --i;
    --j;
  }
  double best = kUnreachable;
  if (i == up.size()) return best;
  for (std::size_t stop = 0; stop < std::max(i, j); ++stop) {
    if (stop < i) sweep(shortcuts, 0, stop, best);
    if (stop < j) sweep(shortcuts, 1, stop, best);
  }
  for (; i < up.size(); ++i, ++j) {
    const double *from = sweep(shortcuts, 0, i, best), *to = sweep(shortcuts, 1, j, best);
    for (int k = 0; k < shortcuts[up[i].node].columns(); ++k) {
      if (from[k] + to[k] >= best) continue;
      best = from[k] + to[k];
      meeting_row_ = k;
      climbs_[0].meeting_stop = i;
      climbs_[1].meeting_stop = j;
    }
  }
  return best;
}

// Retraces one sweep. Each label is a sum that can be found again exactly, or came from below.
std::vector<TreeQuery::Hop> TreeQuery::hops_from_meeting(const Shortcuts& shortcuts,
                                                         int end) const {
  const Climb& climb = climbs_[end];
  const int side = std::min(end, shortcuts.sides() - 1);
  std::vector<Hop> hops;
  int row = meeting_row_;
  for (std::size_t stop = climb.meeting_stop; stop > 0 || row != climb.first_row;) {
    const Node node = climb.stops[stop].node;
    const FrontLengths& front = shortcuts[node];
    const double* const labels = &labels_[climb.stops[stop].labels];
    const int pivots = std::min(row, front.columns());
    int k = 0;
    while (k < pivots && labels[k] + front.row(side, k)[row] != labels[row]) ++k;
    if (k < pivots) {
      hops.push_back(end == 0 ? Hop{node, k, row} : Hop{node, row, k});
      row = k;
    } else {
      row = shortcuts[climb.stops[--stop].node].from_parent(row);
    }
  }
  return hops;
}

// Pushes what a shortcut stands for, last part first. Returns false if it is a link.
bool TreeQuery::expand(const Shortcuts& shortcuts, Hop hop, std::vector<Hop>& stack) {
  const SeparatorTree& tree = shortcuts.tree();
  const auto [node, from, to] = hop;
  const FrontLengths& front = shortcuts[node];
  const double length = front.between(from, to);
  const int lower = std::min(from, to);
  if (lower < front.columns() &&
      shortcuts.link_length(tree[node].front[from], tree[node].front[to]) == length) {
    return false;
  }
  for (Node c = tree[node].first_child; c != kNone; c = tree[c].next_sibling) {
    const Hop below{c, shortcuts[c].from_parent(from), shortcuts[c].from_parent(to)};
    if (below.from == kNone || below.to == kNone) continue;
    if (shortcuts[c].between(below.from, below.to) == length) {
      stack.push_back(below);
      return true;
    }
  }
  for (int k = 0; k < std::min(lower, front.columns()); ++k) {
    if (front.between(from, k) + front.between(k, to) != length) continue;
    stack.insert(stack.end(), {{node, k, to}, {node, from, k}});
    return true;
  }
  throw std::logic_error("a shortcut stands for no path");
}

std::vector<Vertex> TreeQuery::path(const Shortcuts& shortcuts, Vertex s, Vertex t) {
  if (s == t) return {s};
  if (distance(shortcuts, s, t) == kUnreachable) return {};
  std::vector<Hop> stack = hops_from_meeting(shortcuts, 1);
  std::ranges::reverse(stack);
  for (const Hop hop : hops_from_meeting(shortcuts, 0)) stack.push_back(hop);

  const SeparatorTree& tree = shortcuts.tree();
  std::vector<Vertex> vertices{s};
  const auto position_of = [&](Vertex v) -> std::uint32_t& {
    if (v >= std::ssize(positions_)) positions_.resize(v + 1);
    return positions_[v];
  };
  position_of(s) = 0;
  while (!stack.empty()) {
    const Hop hop = stack.back();
    stack.pop_back();
    if (expand(shortcuts, hop, stack)) continue;
    const Point point = tree[hop.node].front[hop.to];
    const Vertex v = is_hidden(point) ? tree.split(point).v : point;
    // Twins and edges of length 0 can make the walk return to a vertex: the loop is cut out.
    if (std::uint32_t& at = position_of(v); at < vertices.size() && vertices[at] == v) {
      vertices.resize(at + 1);
    } else {
      at = std::uint32_t(vertices.size());
      vertices.push_back(v);
    }
  }
  return vertices;
}

}  // namespace wyedelta::metric
