#include "electrical/factor/biharmonic.hpp"

#include "electrical/factor/factor.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

// A symmetric matrix over one front, and a last row for ground.
struct Table {
  std::size_t stride = 0;
  std::vector<double> numbers;

  void reset(int rows) {
    stride = tiles_for(rows) * kTile;
    numbers.assign(stride * (rows + 1), 0);
  }
  double* operator[](int row) { return &numbers[row * stride]; }
};

// |g|² and the overlaps c of each column, the latter laid out like the panel's shares.
struct Overlaps {
  std::vector<double> numbers;

  Panel like(Panel panel) {
    numbers.resize(panel_size(panel));
    panel.data = numbers.data();
    return panel;
  }
};

void read_column(const Panel& panel, int j, double* column) {
  for (int i = j + 1; i < panel.rows; ++i) column[i] = entry(panel, i, j);
}

// The nodes below the top, children before parents. With the largest subtree first, both passes
// keep the tables of only logarithmically many nodes.
std::vector<Node> heavy_children_first(const SeparatorTree& tree) {
  std::vector<Node> nodes, stack{kTop};
  while (!stack.empty()) {
    const Node node = stack.back();
    stack.pop_back();
    if (node != kTop) nodes.push_back(node);
    const std::size_t first = stack.size();
    for (Node c = tree[node].first_child; c != kNone; c = tree[c].next_sibling) {
      stack.push_back(c);
      if (tree[c].size > tree[stack[first]].size) std::swap(stack.back(), stack[first]);
    }
  }
  std::ranges::reverse(nodes);
  return nodes;
}

std::vector<int> rows_in_parent(const SeparatorTree& tree, Node node) {
  std::vector<int> rows;
  const std::vector<Point>& front = tree[tree[node].parent].front;
  for (int row = 0; const Point point : tree[node].boundary()) {
    while (front[row] != point) ++row;
    rows.push_back(row);
  }
  return rows;
}

// `gram` holds, above its diagonal, the inner products of the front's harmonic extensions.
// Eliminating j adds P_a g to the extension of each later point a.
void eliminate_overlaps(const Panel& panel, const Panel& overlaps, Table& gram) {
  std::vector<double> shares(kTile * gram.stride);
  const auto update_row = [&](int a, int j) {
    const double *p = &shares[j % kTile * gram.stride], *half = gram[j];
    const double p_a = p[a], half_a = half[a];
    if (p_a == 0 && half_a == 0) return;
    double* row = gram[a];
    for (int b = a; b < panel.rows; ++b) row[b] += p_a * half[b] + half_a * p[b];
  };
  for (int first = 0; first < panel.columns; first += kTile) {
    if (panel.rows > 256) checkpoint();
    const int last = std::min(first + kTile, panel.columns);
    for (int a = first; a < panel.rows; ++a) {
      for (int j = first; j < std::min(a, last); ++j) update_row(a, j);
      if (a >= last) continue;
      double* p = &shares[a % kTile * gram.stride];
      read_column(panel, a, p);
      const double norm = inverse_pivot(overlaps, a) = gram[a][a];
      for (int b = a + 1; b < panel.rows; ++b) {
        entry(overlaps, b, a) = gram[a][b] + norm * p[b];
        gram[a][b] += norm / 2 * p[b];
      }
    }
  }
}

std::vector<Overlaps> all_overlaps(const Factor& factor, std::span<const Node> nodes) {
  const SeparatorTree& tree = factor.tree();
  std::vector<Overlaps> node_to_overlaps(tree.node_count());
  std::vector<Table> node_to_gram(tree.node_count());
  const auto gram_of = [&](Node node) -> Table& {
    if (node_to_gram[node].numbers.empty()) node_to_gram[node].reset(tree[node].rows());
    return node_to_gram[node];
  };
  for (std::size_t done = 0; done < nodes.size(); ++done) {
    if (done % 64 == 0) checkpoint("Weighing edges", 0.3 * done / nodes.size());
    const Node node = nodes[done];
    const Panel& panel = factor.panels()[node];
    Table gram = std::move(gram_of(node));
    for (int j = 0; j < panel.columns; ++j) gram[j][j] += !is_hidden(tree[node].front[j]);
    eliminate_overlaps(panel, node_to_overlaps[node].like(panel), gram);
    const std::vector<int> rows = rows_in_parent(tree, node);
    Table& parent = gram_of(tree[node].parent);
    for (int a = 0; a < std::ssize(rows); ++a) {
      for (int b = a; b < std::ssize(rows); ++b) {
        parent[rows[a]][rows[b]] += gram[panel.columns + a][panel.columns + b];
      }
    }
  }
  return node_to_overlaps;
}

// The sums Σ_a P_aj table(a, i) for the columns j of a panel, from the last down.
class Means {
 public:
  Means(const Panel& panel, Table& table)
      : panel_(panel), table_(table), numbers_((kTile + 1) * table.stride) {}

  // Computes them for the rows i after j, and for ground.
  void advance(int j) {
    const int block = j / kTile, below = std::min(panel_.rows, (block + 1) * kTile);
    if (j + 1 == block * kTile + block_width(panel_, block)) {
      dense().multiply(panel_, block, table_[0], table_.stride, numbers_.data());
    }
    double* shares = &numbers_[kTile * table_.stride];
    read_column(panel_, j, shares);
    j_ = j;
    at = &numbers_[j % kTile * table_.stride];
    for (int a = j + 1; a < below; ++a) {
      for (int i = below; i < panel_.rows; ++i) at[i] += shares[a] * table_[a][i];
      at[a] = weighted(table_[a]);
    }
    ground = weighted(table_[panel_.rows]);
  }
  // Σ_a P_aj values_a.
  double weighted(const double* values) const {
    const double* shares = &numbers_[kTile * table_.stride];
    double sum = 0;
    for (int a = j_ + 1; a < panel_.rows; ++a) sum += shares[a] * values[a];
    return sum;
  }

  double *at = nullptr, ground = 0;

 private:
  const Panel& panel_;
  Table& table_;
  std::vector<double> numbers_;
  int j_ = 0;
};

// Between components the tables hold finite nonsense, which meets only shares that are zero.
void fill_columns(const Panel& panel, const Panel& overlaps, Table& r, Table& w) {
  Means mean_r(panel, r), mean_w(panel, w), overlap_r(overlaps, r);
  const int ground = panel.rows;
  const std::vector<double> ones(panel.rows, 1);
  std::vector<double> q(panel.rows);
  for (int j = panel.columns; j-- > 0;) {
    if (panel.rows > 256) checkpoint();
    mean_r.advance(j);
    mean_w.advance(j);
    overlap_r.advance(j);
    // z_i(a) = (R(a, ground) + R(i, ground) - R(a, i)) / 2. The term without i is left out.
    const double total = overlap_r.weighted(ones.data()), inverse = inverse_pivot(panel, j);
    for (int i = j + 1; i < panel.rows; ++i) q[i] = (total * r[ground][i] - overlap_r.at[i]) / 2;
    const double own_r = inverse - mean_r.weighted(mean_r.at) / 2;
    const double own_w =
        inverse * (inverse * inverse_pivot(overlaps, j) + 2 * mean_r.weighted(q.data())) -
        mean_w.weighted(mean_w.at) / 2;
    r[ground][j] = own_r + mean_r.ground;
    w[ground][j] = own_w + mean_w.ground + inverse * overlap_r.ground;
    for (int i = j + 1; i < panel.rows; ++i) {
      r[j][i] = r[i][j] = own_r + mean_r.at[i];
      w[j][i] = w[i][j] = own_w + mean_w.at[i] - 2 * inverse * q[i];
    }
  }
}

void inherit(Table& parent, int parent_rows, std::span<const int> rows, int columns, Table& own) {
  const int count = static_cast<int>(rows.size());
  own.reset(columns + count);
  for (int a = 0; a <= count; ++a) {
    const double* from = parent[a < count ? rows[a] : parent_rows];
    for (int b = 0; b < count; ++b) own[columns + a][columns + b] = from[rows[b]];
  }
}

}  // namespace

Spreads all_spreads(const Factor& factor) {
  const DynamicGraph& graph = factor.graph();
  const SeparatorTree& tree = factor.tree();
  const std::vector<Node> nodes = heavy_children_first(tree);
  std::vector<Overlaps> node_to_overlaps = all_overlaps(factor, nodes);

  const std::size_t m = graph.slot_count();
  Spreads spreads{std::vector<double>(m + graph.n()), std::vector<double>(m + graph.n())};
  std::vector<std::pair<Table, Table>> node_to_tables(tree.node_count());
  std::vector<int> children_left(tree.node_count());
  for (const Node node : nodes) ++children_left[tree[node].parent];
  for (std::size_t left = nodes.size(); left-- > 0;) {
    if (left % 64 == 0) checkpoint("Weighing edges", 1 - 0.7 * left / nodes.size());
    const Node node = nodes[left];
    const TreeNode& here = tree[node];
    auto& [r, w] = node_to_tables[node];
    if (here.parent == kTop) {
      r.reset(here.rows());
      w.reset(here.rows());
    } else {
      const std::vector<int> rows = rows_in_parent(tree, node);
      auto& above = node_to_tables[here.parent];
      inherit(above.first, tree[here.parent].rows(), rows, here.columns, r);
      inherit(above.second, tree[here.parent].rows(), rows, here.columns, w);
      if (--children_left[here.parent] == 0) above = {};
    }
    const Panel& panel = factor.panels()[node];
    fill_columns(panel, node_to_overlaps[node].like(panel), r, w);
    for (int j = 0; j < here.columns; ++j) {
      const Vertex v = here.front[j];
      if (is_hidden(v) || v >= graph.n()) continue;
      const auto record = [&](std::size_t item, int row) {
        spreads.resistances[item] = r[row][j];
        spreads.squares[item] = w[row][j];
      };
      record(m + v, here.rows());
      for (const Arc& arc : graph.arcs(v)) {
        if (tree.precedes(arc.to, v)) continue;
        if (const int row = tree.row_of(node, arc.to); row != kNone) record(arc.slot, row);
      }
    }
    if (children_left[node] == 0) node_to_tables[node] = {};
  }
  return spreads;
}

}  // namespace wyedelta
