#include "offline/spanning_forest.hpp"

#include <algorithm>
#include <numeric>

#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta::offline {
namespace {

constexpr std::size_t kSortedAtOnce = 1 << 20;

// Sorts in parts, between which the user may interrupt.
template <class Item>
void sort_by_weight(std::span<Item> items) {
  if (items.size() <= kSortedAtOnce)
    return void(std::ranges::sort(items, {}, &WeightedEdge::weight));
  const std::size_t half = items.size() / 2;
  std::ranges::nth_element(items, items.begin() + half, {}, &WeightedEdge::weight);
  checkpoint();
  sort_by_weight(items.first(half));
  sort_by_weight(items.subspan(half));
}

}  // namespace

// The weight depends only on how many components the edges up to each weight leave. New edges meet
// terminals only, so an edge that takes in a tree without terminals is in the forest for good. Any
// other edge may as well join any terminal of the one tree to any of the other.
Sparsified sparsify_forest(Vertex n, std::vector<WeightedEdge> links,
                           std::span<const Vertex> terminals) {
  sort_by_weight(std::span(links));
  DisjointSets trees(n);
  std::vector<Vertex> root_to_terminal(n, kNone);
  for (const Vertex v : terminals) root_to_terminal[v] = v;
  Sparsified result;
  long double settled = 0;
  for (std::size_t i = 0; i < links.size(); ++i) {
    if (i % 65536 == 65535) checkpoint();
    const Vertex a = trees.find(links[i].u), b = trees.find(links[i].v);
    if (a == b) continue;
    const Vertex s = root_to_terminal[a], t = root_to_terminal[b];
    if (s == kNone || t == kNone) {
      settled += links[i].weight;
    } else {
      result.links.push_back({s, t, links[i].weight});
    }
    root_to_terminal[trees.unite(a, b)] = std::max(s, t);
  }
  result.offset = double(settled);
  return result;
}

std::vector<double> forest_weights(Vertex n, std::vector<Span> spans, Time end) {
  sort_by_weight(std::span(spans));
  std::vector<double> weights(end);
  DisjointSets trees(n);
  for (Time now = 0; now < end; ++now) {
    checkpoint();
    trees.reset();
    for (const Span& span : spans) {
      if (!span.alive(now)) continue;
      const Vertex a = trees.find(span.u), b = trees.find(span.v);
      if (a != b) {
        trees.unite(a, b);
        weights[now] += span.weight;
      }
    }
  }
  return weights;
}

}  // namespace wyedelta::offline
