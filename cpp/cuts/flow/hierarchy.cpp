// Linkage finds tight clusters, but their borders grow ragged as they merge. With bisection the
// large clusters come from the top, by minimum cuts. Linkage guides those, and fills in the small
// ones.
#include "cuts/flow/hierarchy.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cuts/flow/bisection.hpp"
#include "cuts/flow/linkage.hpp"
#include "support/disjoint_sets.hpp"
#include "support/tasks.hpp"

namespace wyedelta::flow {
namespace {

constexpr double kNodesPerDoubling = 3;
// A piece is bisected if it has more than so many vertices, and more than this share of all.
constexpr Vertex kSmallPiece = 64, kPieces = 128;

struct Piece {
  std::vector<Vertex> vertices;
  std::vector<WeightedEdge> links;  // between positions
};

class Splitter {
 public:
  Splitter(Dendrogram& tree, std::vector<Vertex> ranks)
      : tree_(tree), ranks_(std::move(ranks)), n_(Vertex(tree.parents.size())) {}

  // Makes a cluster of each component of either side, and joins those.
  void divide(Piece piece, const std::vector<bool>& inside);

 private:
  void split(Piece piece);

  Dendrogram& tree_;
  std::vector<Vertex> ranks_;
  Vertex n_, done_ = 0;
};

void Splitter::divide(Piece piece, const std::vector<bool>& inside) {
  DisjointSets components(Vertex(piece.vertices.size()));
  for (const WeightedEdge& link : piece.links) {
    if (inside[link.u] == inside[link.v]) components.unite(link.u, link.v);
  }
  const std::vector<Vertex> part_of = components.numbering();
  std::vector<Piece> parts(components.count());
  std::vector<Vertex> positions;
  for (std::size_t i = 0; i < piece.vertices.size(); ++i) {
    positions.push_back(Vertex(parts[part_of[i]].vertices.size()));
    parts[part_of[i]].vertices.push_back(piece.vertices[i]);
  }
  std::vector<WeightedEdge> across;
  for (const auto& [u, v, capacity] : piece.links) {
    if (part_of[u] == part_of[v]) {
      parts[part_of[u]].links.push_back({positions[u], positions[v], capacity});
    } else {
      across.push_back({part_of[u], part_of[v], capacity});
    }
  }
  piece = {};
  std::vector<Vertex> roots;
  for (Piece& part : parts) {
    const Vertex member = part.vertices.front();
    split(std::move(part));
    roots.push_back(tree_.root_of(member));
  }
  tree_.link_up(std::move(roots), merge_parallel(components.count(), across));
}

void Splitter::split(Piece piece) {
  const Vertex size = Vertex(piece.vertices.size());
  if (size <= std::max(kSmallPiece, n_ / kPieces)) {
    done_ += size;
    return tree_.link_up(std::move(piece.vertices), std::move(piece.links));
  }
  checkpoint("Building the flow tree", double(done_) / n_);
  std::vector<Vertex> ranks;
  for (const Vertex v : piece.vertices) ranks.push_back(ranks_[v]);
  const std::vector<bool> inside = bisect(piece.links, ranks);
  divide(std::move(piece), inside);
}

Dendrogram cluster(Vertex n, const std::vector<WeightedEdge>& links, Clustering clustering) {
  checkpoint("Building the flow tree", 0);
  std::vector<Vertex> vertices(n);
  std::iota(vertices.begin(), vertices.end(), 0);
  Dendrogram linked(n);
  linked.link_up(vertices, links);
  if (clustering == Clustering::kLinkage || n <= kSmallPiece) return linked;
  Dendrogram tree(n);
  Splitter(tree, linked.layout()).divide({std::move(vertices), links}, std::vector<bool>(n));
  return tree;
}

// Of nested clusters of nearly the same size only the largest stays, which bounds the depth.
std::vector<Vertex> flatten(const Dendrogram& tree, Vertex n) {
  const auto grade = [&](Vertex v) { return int(kNodesPerDoubling * std::log2(tree.sizes[v])); };
  const Vertex total = Vertex(tree.parents.size());
  std::vector<Vertex> kept_as(total, kNone);
  Vertex kept = 0;
  for (Vertex v = 0; v < total; ++v) {
    const Vertex parent = tree.parents[v];
    if (v < n || parent == kNone || grade(v) < grade(parent)) kept_as[v] = kept++;
  }
  std::vector<Vertex> parents(kept, kNone);
  for (Vertex v = total - 1; v >= 0; --v) {
    if (tree.parents[v] == kNone) continue;
    (kept_as[v] == kNone ? kept_as[v] : parents[kept_as[v]]) = kept_as[tree.parents[v]];
  }
  return parents;
}

}  // namespace

Hierarchy build_hierarchy(Vertex n, std::span<const WeightedEdge> links, Clustering clustering) {
  const std::vector<WeightedEdge> simple = merge_parallel(n, links);
  Hierarchy result{flatten(cluster(n, simple, clustering), n), {}};
  // An edge crosses the clusters on the tree path between its ends. Sums alone lose no digits.
  result.capacities.resize(result.parents.size());
  for (auto [u, v, capacity] : simple) {
    while (u != v) {
      Vertex& lower = u < v ? u : v;
      result.capacities[lower] += capacity;
      lower = result.parents[lower];
    }
  }
  return result;
}

}  // namespace wyedelta::flow
