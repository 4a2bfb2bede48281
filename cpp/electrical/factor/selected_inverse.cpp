#include "electrical/factor/selected_inverse.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "electrical/factor/interface.hpp"
#include "electrical/factor/probe.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// A column's absolute shares add up to 1, or with signs to more. Inversion magnifies rounding by
// the square of that sum, and a root path only by the sum. So beyond this, edges take root paths.
constexpr double kMostGrowth = 16;

// The resistances within one front, and from each row to ground. Between components they are
// finite and meaningless, but only ever multiplied by shares that are exactly zero.
struct Square {
  std::size_t stride = 0;
  std::vector<double> between, to_ground;
  bool grown = false;  // whether a column here or above passed kMostGrowth

  void reset(int rows) {
    stride = tiles_for(rows) * kTile;
    between.assign(stride * rows, 0);
    to_ground.assign(stride, 0);
  }
  double* row(int i) { return &between[i * stride]; }
};

void copy_boundary(const Panel& panel, Square& parent, Square& own, std::vector<int>& rows) {
  own.grown = parent.grown;
  rows.clear();
  for (int i = 0; i < panel.mask_bytes * kTile; ++i) {
    if (mask_of(panel)[i / kTile] >> i % kTile & 1) rows.push_back(i);
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double* from = parent.row(rows[i]);
    double* to = own.row(panel.columns + i) + panel.columns;
    for (std::size_t j = 0; j < rows.size(); ++j) to[j] = from[rows[j]];
    own.to_ground[panel.columns + i] = parent.to_ground[rows[i]];
  }
}

void fill_columns(const Panel& panel, Square& square, std::vector<double>& scratch) {
  const std::size_t stride = square.stride;
  scratch.resize((kTile + 1) * stride);
  double* shares = &scratch[kTile * stride];
  for (int block = tiles_for(panel.columns); block-- > 0;) {
    if (panel.rows > 256) checkpoint();
    const int below = std::min(panel.rows, (block + 1) * kTile);
    dense().multiply(panel, block, square.between.data(), stride, scratch.data());
    for (int j = block * kTile + block_width(panel, block); j-- > block * kTile;) {
      double* mean = &scratch[j % kTile * stride];  // Σ_a P_a R(a, i)
      for (int tile = block; tile < tiles_for(panel.rows); ++tile) {
        std::copy_n(&entry(panel, tile * kTile, j), kTile, shares + tile * kTile);
      }
      for (int a = j + 1; a < below; ++a) {
        const double* row = square.row(a);
        for (int i = below; i < panel.rows; ++i) mean[i] += shares[a] * row[i];
        mean[a] = 0;
        for (int i = j + 1; i < panel.rows; ++i) mean[a] += shares[i] * row[i];
      }
      double spread = 0, to_ground = 0, growth = 0;
      for (int i = j + 1; i < panel.rows; ++i) {
        spread += shares[i] * mean[i];
        to_ground += shares[i] * square.to_ground[i];
        growth += std::abs(shares[i]);
      }
      square.grown |= growth > kMostGrowth;
      const double own = inverse_pivot(panel, j) - spread / 2;
      square.to_ground[j] = own + to_ground;
      for (int i = j + 1; i < panel.rows; ++i) square.row(j)[i] = square.row(i)[j] = own + mean[i];
    }
  }
}

Square top_square(const PivotedTop& top) {
  Square square;
  square.reset(top.size());
  for (int i = 0; i < top.size(); ++i) {
    square.to_ground[i] = top.inverse(i, i);
    for (int j = 0; j < top.size(); ++j) {
      square.row(i)[j] = top.inverse(i, i) + top.inverse(j, j) - 2 * top.inverse(i, j);
    }
  }
  return square;
}

bool is_connected(Factor& factor) {
  const Vertex deleted = factor.graph().n() - factor.graph().present_count();
  return std::ssize(factor.components().sizes) - deleted <= 1;
}

// 1ᵀ Z 1, where Z is the inverse of the grounded Laplacian.
long double sum_of_inverse(Factor& factor) {
  const std::vector<double> potentials =
      FactorView(factor).potentials(std::vector(factor.graph().n(), 1.0));
  return std::accumulate(potentials.begin(), potentials.end(), 0.0L);
}

}  // namespace

AllResistances all_resistances(Factor& factor) {
  factor.settle();
  factor.refresh();
  factor.top().require_regular();
  const DynamicGraph& graph = factor.graph();
  const SeparatorTree& tree = factor.tree();
  AllResistances result{std::vector<double>(graph.slot_count()), std::vector<double>(graph.n())};
  std::vector<Square> depth_to_square{top_square(factor.top())};
  std::vector<int> vertex_to_row(tree.vertex_count(), kNone), rows;
  std::vector<double> scratch;
  Probe probe;
  const std::vector<Node> nodes = tree.subtree(kTop);
  for (std::size_t done = 0; done < nodes.size(); ++done) {
    const Node node = nodes[nodes.size() - 1 - done];
    const TreeNode& here = tree[node];
    if (done % 64 == 0) checkpoint("Inverting", double(done) / nodes.size());
    depth_to_square.resize(std::max<std::size_t>(depth_to_square.size(), here.depth + 1));
    Square& square = depth_to_square[here.depth];
    if (node != kTop) {
      square.reset(here.rows());
      copy_boundary(factor.panels()[node], depth_to_square[here.depth - 1], square, rows);
      fill_columns(factor.panels()[node], square, scratch);
    }
    result.cancels |= square.grown;
    for (int row = 0; row < here.rows(); ++row) {
      if (!is_hidden(here.front[row])) vertex_to_row[here.front[row]] = row;
    }
    for (int j = 0; j < here.columns; ++j) {
      const Vertex v = here.front[j];
      if (is_hidden(v) || v >= graph.n()) continue;
      result.to_ground[v] = square.to_ground[j];
      for (const Arc& arc : graph.arcs(v)) {
        double& resistance = result.by_slot[arc.slot];
        const bool open = factor.links().conductance(graph.edge(arc.slot).weight) == 0;
        if (open || tree.split_of(v, arc.to) != kNone) {
          if (v < arc.to) resistance = resistance_of(factor, probe.send(factor, v, arc.to));
        } else if (tree.precedes(v, arc.to)) {
          resistance = square.grown ? resistance_of(factor, probe.send(factor, v, arc.to))
                                    : square.row(j)[vertex_to_row[arc.to]];
          if (std::abs(resistance) < kShortedResistance) resistance = 0;
        }
      }
    }
  }
  return result;
}

// Σ_{i<j} R(i, j) = n trace(Z) - 1ᵀ Z 1.
double kirchhoff_index(Factor& factor) {
  if (!is_connected(factor)) return kInfinity;
  long double trace = 0;
  for (const double resistance : all_resistances(factor).to_ground) trace += resistance;
  const double index = double(factor.graph().present_count() * trace - sum_of_inverse(factor));
  // If the ground is a vertex, the trace is part of the index. A hidden point may lie much further
  // off, and then the difference cancels. A new factor has no hidden points.
  if (trace > kMostCancellation * std::abs(index) && factor.tree().split_count() > 0) {
    Factor fresh(factor.graph(), factor.options());
    return kirchhoff_index(fresh);
  }
  return std::abs(index) < kShortedResistance ? 0 : index;
}

// By the matrix-tree theorem, the product of the pivots. A hidden point multiplies it by its
// degree.
double log_spanning_trees(Factor& factor) {
  if (!is_connected(factor)) return -kInfinity;
  factor.settle();
  factor.refresh();
  const SeparatorTree& tree = factor.tree();
  long double total = 0;
  for (const Node node : tree.subtree(kTop)) {
    for (int j = 0; j < tree[node].columns; ++j) {
      const double inverse = inverse_pivot(factor.panels()[node], j);
      if (inverse != 0 && 1 / inverse > 1 / kShortedResistance) return kInfinity;
      if (inverse != 0) total -= std::log(inverse);
      if (!is_hidden(tree[node].front[j])) continue;
      const auto& [at_u, at_v, between] = factor.links().halves(tree[node].front[j]);
      if (at_u + at_v != 0) total -= std::log(at_u + at_v);
    }
  }
  return double(total);
}

}  // namespace wyedelta
