#include "offline/spanning_forest.hpp"

#include <algorithm>
#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta::offline {
namespace {

constexpr std::size_t kSortedAtOnce = 1 << 20;

// Sorts in parts, between which the user may interrupt.
template <class Item>
void sort_by_weight(std::span<Item> items) {
  if (items.size() <= kSortedAtOnce) return void(std::ranges::sort(items, {}, &Link::weight));
  const std::size_t half = items.size() / 2;
  std::ranges::nth_element(items, items.begin() + half, {}, &Link::weight);
  checkpoint();
  sort_by_weight(items.first(half));
  sort_by_weight(items.subspan(half));
}

// Union-find. A root holds minus the size of its tree.
class Trees {
 public:
  void reset(Vertex n) { parents_.assign(n, -1); }
  Vertex root(Vertex v) {
    for (; parents_[v] >= 0; v = parents_[v]) {
      if (parents_[parents_[v]] >= 0) parents_[v] = parents_[parents_[v]];
    }
    return v;
  }
  // Joins two roots and returns the one that stays.
  Vertex join(Vertex a, Vertex b) {
    if (parents_[a] > parents_[b]) std::swap(a, b);
    parents_[a] += parents_[b];
    return parents_[b] = a;
  }

 private:
  std::vector<Vertex> parents_;
};

}  // namespace

// The weight depends only on how many components the edges up to each weight leave. New edges meet
// terminals only, so an edge that takes in a tree without terminals is in the forest for good. Any
// other edge may as well join any terminal of the one tree to any of the other.
Sparsified sparsify_forest(Vertex n, std::vector<Link> links, std::span<const Vertex> terminals) {
  sort_by_weight(std::span(links));
  Trees trees;
  trees.reset(n);
  std::vector<Vertex> root_to_terminal(n, kNone);
  for (const Vertex v : terminals) root_to_terminal[v] = v;
  Sparsified result;
  long double settled = 0;
  for (std::size_t i = 0; i < links.size(); ++i) {
    if (i % 65536 == 65535) checkpoint();
    const Vertex a = trees.root(links[i].u), b = trees.root(links[i].v);
    if (a == b) continue;
    const Vertex s = root_to_terminal[a], t = root_to_terminal[b];
    if (s == kNone || t == kNone) {
      settled += links[i].weight;
    } else {
      result.links.push_back({s, t, links[i].weight});
    }
    root_to_terminal[trees.join(a, b)] = std::max(s, t);
  }
  result.offset = double(settled);
  return result;
}

std::vector<double> forest_weights(Vertex n, std::vector<Span> spans, Time end) {
  sort_by_weight(std::span(spans));
  std::vector<double> weights(end);
  Trees trees;
  for (Time now = 0; now < end; ++now) {
    checkpoint();
    trees.reset(n);
    for (const Span& span : spans) {
      if (!span.alive(now)) continue;
      const Vertex a = trees.root(span.u), b = trees.root(span.v);
      if (a != b) {
        trees.join(a, b);
        weights[now] += span.weight;
      }
    }
  }
  return weights;
}

}  // namespace wyedelta::offline
