#include "metric/separator/tree_query.hpp"

#include <algorithm>

namespace wyedelta::metric {
namespace {

constexpr int kLeastRemembered = 48;  // vertices below a node whose shortcuts are remembered

}  // namespace

double TreeQuery::distance(const Shortcuts& shortcuts, Vertex s, Vertex t) {
  work_ = 100;
  if (s == t) return 0;
  auto& [up, down] = ends_;
  up.start(shortcuts, s, false);
  down.start(shortcuts, t, true);
  std::size_t i = up.size(), j = down.size();
  while (i > 0 && j > 0 && up.node(i - 1) == down.node(j - 1)) {
    --i;
    --j;
  }
  double best = kUnreachable;
  work_ += 10 * double(up.size() + down.size());
  if (i == up.size()) return best;
  work_ += up.work() + down.work();
  for (std::size_t stop = 0; stop < std::max(i, j); ++stop) {
    if (stop < i) up.sweep(stop);
    if (stop < j) down.sweep(stop);
  }
  for (; i < up.size(); ++i, ++j) {
    const double *from = up.sweep(i, best), *to = down.sweep(j, best);
    for (int k = 0; k < shortcuts[up.node(i)].columns(); ++k) {
      if (from[k] + to[k] >= best) continue;
      best = from[k] + to[k];
      meeting_row_ = k;
      meeting_stops_ = {i, j};
    }
  }
  return best;
}

// Retraces one sweep from the meeting point. Each distance is a sum that can be found again
// exactly, or came from below.
void TreeQuery::list_hops(const Shortcuts& shortcuts, int end) {
  const RootPath& path = ends_[end];
  int row = meeting_row_;
  for (std::size_t stop = meeting_stops_[end]; stop > 0 || row != path.first_row();) {
    const Node node = path.node(stop);
    const FrontLengths& front = shortcuts[node];
    const double* const distances = path.distances(stop);
    const int pivots = std::min(row, front.columns());
    int k = 0;
    while (k < pivots && distances[k] + front.row(path.side(), k)[row] != distances[row]) ++k;
    if (k < pivots) {
      hops_.push_back(end == 0 ? Hop{node, k, row, kNone} : Hop{node, row, k, kNone});
      row = k;
    } else {
      row = shortcuts[path.node(--stop)].from_parent(row);
    }
  }
}

// A shortcut is a detour through an earlier column, or the same shortcut in a child, or else a
// link. One that moves to a child waits its turn, while what it will read there is loaded.
void TreeQuery::unpack(const Shortcuts& shortcuts, std::int32_t index, bool remembering) {
  const SeparatorTree& tree = shortcuts.tree();
  const Node node = hops_[index].node;
  const std::int32_t from = hops_[index].from, to = hops_[index].to, next = hops_[index].next;
  if (remembering && tree[node].size >= kLeastRemembered) {
    hops_[index].known = unpacked_.find(node, from, to);
    if (!hops_[index].known.empty()) return prefetch_line(hops_[index].known.data());
    learnt_.emplace_back(index, hops_[index]);
  }
  const FrontLengths& front = shortcuts[node];
  const double length = front.between(from, to);
  const double *into = front.row(shortcuts.side(true), 0) + from, *onto = front.row(0, 0) + to;
  const int pivots = std::min({from, to, front.columns()});
  for (std::ptrdiff_t k = 0, at = 0; k < pivots; at += front.rows() - k - 2, ++k) {
    if (into[at] + onto[at] != length) continue;
    const auto second = std::int32_t(hops_.size());
    hops_[index] = {node, from, std::int32_t(k), second};
    hops_.push_back({node, std::int32_t(k), to, next});
    waiting_.push_back(index);
    waiting_.push_back(second);
    return;
  }
  for (Node c = tree[node].first_child; c != kNone; c = tree[c].next_sibling) {
    const FrontLengths& child = shortcuts[c];
    if (!child.may_hold(from, to)) continue;
    const Hop below{c, child.from_parent(from), child.from_parent(to), next};
    if (below.from == kNone || below.to == kNone) continue;
    if (child.between(below.from, below.to) != length) continue;
    hops_[index] = below;
    waiting_.push_back(index);
    child.prefetch();
    if (const Node first = tree[c].first_child; first != kNone) {
      prefetch_line(&tree[first]);
      prefetch_line(&shortcuts[first]);
    }
    return;
  }
  prefetch_line(&tree[node].front[to]);
}

std::vector<Vertex> TreeQuery::path(const Shortcuts& shortcuts, Vertex s, Vertex t) {
  if (distance(shortcuts, s, t) == kUnreachable) return {};
  if (s == t) return {s};
  hops_.clear();
  list_hops(shortcuts, 0);
  std::ranges::reverse(hops_);
  list_hops(shortcuts, 1);
  waiting_.clear();
  for (std::int32_t i = 0; i < std::ssize(hops_); ++i) {
    if (i > 0) hops_[i - 1].next = i;
    waiting_.push_back(i);
  }
  learnt_.clear();
  const bool remembering = unpacked_.open(shortcuts);
  for (std::size_t i = 0; i < waiting_.size(); ++i) {
    if (remembering && i + 3 < waiting_.size()) {
      const Hop& ahead = hops_[waiting_[i + 3]];
      prefetch_line(&unpacked_.place(ahead.node, ahead.from, ahead.to));
    }
    unpack(shortcuts, waiting_[i], remembering);
  }
  work_ += 100 * double(waiting_.size());

  const SeparatorTree& tree = shortcuts.tree();
  std::vector<Vertex> walk{s};
  for (std::int32_t i = 0; i != kNone; i = hops_[i].next) {
    Hop& hop = hops_[i];
    hop.position = std::int32_t(walk.size());
    if (hop.known.empty()) {
      const Point point = tree[hop.node].front[hop.to];
      walk.push_back(is_hidden(point) ? tree.split(point).v : point);
    } else {
      walk.insert(walk.end(), hop.known.begin(), hop.known.end());
    }
  }
  remember(walk);
  positions_.resize(tree.vertex_count());
  cut_loops(walk);
  return walk;
}

// A hop's first part keeps its index, so what it stood for runs up to the hop that followed it.
void TreeQuery::remember(std::span<const Vertex> walk) {
  if (learnt_.empty()) return;
  const std::size_t start = unpacked_.store(walk);
  for (const auto& [index, hop] : learnt_) {
    const std::int32_t first = hops_[index].position;
    const auto last = hop.next == kNone ? std::int32_t(walk.size()) : hops_[hop.next].position;
    unpacked_.place(hop.node, hop.from, hop.to) = {hop.node, hop.from, hop.to, last - first,
                                                   start + first};
  }
}

// Twins and edges of length 0 can make a walk return to a vertex.
void TreeQuery::cut_loops(std::vector<Vertex>& walk) {
  for (const Vertex v : walk) prefetch_line(&positions_[v]);
  std::uint32_t kept = 0;
  for (const Vertex v : walk) {
    std::uint32_t& at = positions_[v];
    if (at >= kept || walk[at] != v) at = kept;
    walk[at] = v;
    kept = at + 1;
  }
  walk.resize(kept);
}

}  // namespace wyedelta::metric
