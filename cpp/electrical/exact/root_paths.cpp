#include "electrical/exact/root_paths.hpp"

#include <algorithm>
#include <unordered_map>

namespace wyedelta {

RootPaths root_paths(const Factor& factor, std::span<const Vertex> vertices) {
  struct Branch {
    std::vector<Node> children;  // those still to be visited
    std::vector<std::int32_t> own;
    std::int32_t first = 0;
  };
  const SeparatorTree& tree = factor.tree();
  std::unordered_map<Node, Branch> branches{{kTop, {}}};
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    Node node = tree.place(vertices[i]).node;
    bool is_new = !branches.contains(node);
    branches[node].own.push_back(i);
    for (; is_new; node = tree[node].parent) {
      is_new = !branches.contains(tree[node].parent);
      branches[tree[node].parent].children.push_back(node);
    }
  }
  RootPaths paths;
  for (Node node = kTop; node != kNone;) {
    Branch& branch = branches[node];
    if (!branch.children.empty()) {
      node = branch.children.back();
      branch.children.pop_back();
      branches[node].first = paths.sorted.size();
      continue;
    }
    paths.sorted.insert(paths.sorted.end(), branch.own.begin(), branch.own.end());
    if (node != kTop) {
      paths.steps.push_back(
          {node, tree[node].parent, branch.first, std::int32_t(paths.sorted.size())});
    }
    node = tree[node].parent;
  }
  return paths;
}

std::vector<double> plain_panel(const Panel& panel) {
  const std::size_t width = panel.columns;
  std::vector<double> matrix(panel.rows * width);
  for (int tile = 0; tile < tiles_for(panel.rows); ++tile) {
    const int height = std::min(kTile, panel.rows - tile * kTile);
    for (int block = 0; block <= std::min(tile, tiles_for(panel.columns) - 1); ++block) {
      const double* from = tile_at(panel, block, tile);
      double* to = &matrix[tile * kTile * width + block * kTile];
      for (int j = 0; j < block_width(panel, block); ++j) {
        for (int i = 0; i < height; ++i) to[i * width + j] = from[j * kTile + i];
      }
    }
  }
  for (std::size_t j = 0; j < width; ++j) matrix[j * width + j] = inverse_pivot(panel, j);
  return matrix;
}

}  // namespace wyedelta
