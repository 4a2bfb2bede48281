#include "electrical/factor/pairs.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "electrical/factor/pair_kernels.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kGroup = 8;
constexpr std::size_t kMostHeldBytes = 1 << 28;  // of the traces of one list
constexpr std::size_t kPairsWorthThreads = 4096;
using Sums = std::array<double, kGroup * kGroup>;

// The forward substitution of a unit current into each vertex of a group.
struct Trace {
  struct Stage {
    Node node;
    std::int32_t first;                   // of its columns
    std::array<double, kGroup> energies;  // Σ y² / d over them
  };
  std::span<const std::int32_t> members;  // positions in the caller's list
  std::vector<Stage> stages;              // by node number
  std::vector<double> currents, inverse_pivots;

  void compute(const Factor& factor, std::span<const Vertex> vertices,
               std::vector<std::int32_t>& node_to_first);
};

// `node_to_first` is scratch space, and kNone between uses.
void Trace::compute(const Factor& factor, std::span<const Vertex> vertices,
                    std::vector<std::int32_t>& node_to_first) {
  const SeparatorTree& tree = factor.tree();
  const Panels& panels = factor.panels();
  node_to_first.resize(tree.node_count(), kNone);
  int columns = 1;  // The first pads fronts to whole tiles.
  for (const int member : members) {
    for (Node node = tree.place(vertices[member]).node;
         node != kNone && node_to_first[node] == kNone; node = panels[node].parent) {
      stages.push_back({node, columns, {}});
      node_to_first[node] = columns;
      columns += panels[node].columns;
    }
  }
  const auto position = [&](Point point) {
    return node_to_first[tree.place(point).node] + tree.place(point).column;
  };
  currents.assign(std::size_t(columns) * kGroup, 0);
  inverse_pivots.assign(columns, 0);
  for (std::size_t i = 0; i < members.size(); ++i)
    currents[std::size_t(position(vertices[members[i]])) * kGroup + i] = 1;

  std::ranges::sort(stages, std::greater(), [&](const Stage& stage) {
    return std::pair(panels[stage.node].depth, stage.node);
  });
  stages.pop_back();  // the top
  std::vector<std::int32_t> front;
  for (Stage& stage : stages) {
    const Panel& panel = panels[stage.node];
    front.assign(tiles_for(panel.rows) * kTile, 0);
    std::ranges::transform(tree[stage.node].front, front.begin(), position);
    block_kernels(kGroup).forward_panel(panel, front.data(), currents.data(), nullptr);
    for (int j = 0; j < panel.columns; ++j) {
      const double inverse = inverse_pivots[stage.first + j] = inverse_pivot(panel, j);
      const double* y = &currents[std::size_t(stage.first + j) * kGroup];
      for (int i = 0; i < kGroup; ++i) {
        stage.energies[i] += std::abs(y[i]) < factor.updates().noise() ? 0 : y[i] * y[i] * inverse;
      }
    }
  }
  node_to_first[kTop] = kNone;
  for (const Stage& stage : stages) node_to_first[stage.node] = kNone;
  std::ranges::sort(stages, {}, &Stage::node);
}

// A list of vertices in groups. Nodes are numbered children first when they are built.
class Groups {
 public:
  Groups(const Factor& factor, std::span<const Vertex> vertices)
      : factor_(factor), vertices_(vertices), sorted_(vertices.size()) {
    std::iota(sorted_.begin(), sorted_.end(), 0);
    std::ranges::stable_sort(sorted_, {},
                             [&](int i) { return factor.tree().place(vertices[i]).node; });
  }

  std::size_t size() const { return (sorted_.size() + kGroup - 1) / kGroup; }

  // The traces of the groups from `first` on, as many as fit.
  std::vector<Trace> traces(std::size_t first, int workers) const {
    std::vector<Trace> found;
    for (std::size_t group = first, bytes = 0; group < size() && bytes < kMostHeldBytes; ++group) {
      const auto rest = std::span(sorted_).subspan(group * kGroup);
      found.emplace_back().members = rest.first(std::min<std::size_t>(kGroup, rest.size()));
      for (Node node = factor_.tree().place(vertices_[rest[0]]).node; node != kTop;
           node = factor_.panels()[node].parent) {
        bytes += 2 * factor_.panels()[node].columns * (kGroup + 1) * sizeof(double);
      }
    }
    std::vector<std::vector<std::int32_t>> scratch(workers);
    parallel_for(found.size(), workers, [&](std::int64_t i, int worker) {
      found[i].compute(factor_, vertices_, scratch[worker]);
    });
    return found;
  }

 private:
  const Factor& factor_;
  std::span<const Vertex> vertices_;
  std::vector<std::int32_t> sorted_;
};

Sums pair_sums(const Factor& factor, const Trace& a, const Trace& b, bool squares) {
  static const PairKernels& kernels = WYEDELTA_WIDEST(pair_kernels);
  // At a narrow spread, what rounding leaves in a difference is far below any answer.
  const double noise = factor.updates().is_steady() ? 0 : factor.updates().noise();
  Sums sums{};
  std::array<double, kGroup> only_a{}, only_b{};
  auto x = a.stages.begin(), y = b.stages.begin();
  while (x != a.stages.end() || y != b.stages.end()) {
    if (y == b.stages.end() || (x != a.stages.end() && x->node < y->node)) {
      for (int i = 0; i < kGroup; ++i) only_a[i] += x->energies[i];
      ++x;
    } else if (x == a.stages.end() || y->node < x->node) {
      for (int i = 0; i < kGroup; ++i) only_b[i] += y->energies[i];
      ++y;
    } else {
      (squares ? kernels.add_squares : kernels.add_products)(
          a.currents.data() + std::size_t(x->first) * kGroup,
          b.currents.data() + std::size_t(y->first) * kGroup, a.inverse_pivots.data() + x->first,
          factor.panels()[x->node].columns, noise, sums.data());
      ++x;
      ++y;
    }
  }
  for (int i = 0; i < kGroup * kGroup && squares; ++i)
    sums[i] += only_a[i / kGroup] + only_b[i % kGroup];
  return sums;
}

// Fills a table with finish(source, target, sum). Of one list with itself, half is computed.
template <class Finish>
void fill_table(const Factor& factor, std::span<const Vertex> sources,
                std::span<const Vertex> targets, bool squares, double* table, Finish finish) {
  const std::size_t width = targets.size();
  const bool symmetric = std::ranges::equal(sources, targets);
  const int workers = sources.size() * width < kPairsWorthThreads ? 1 : thread_limit();
  const Groups rows(factor, sources), columns(factor, targets);
  const auto fill = [&](const Trace& a, const Trace& b) {
    const Sums sums = pair_sums(factor, a, b, squares);
    for (std::size_t i = 0; i < a.members.size(); ++i) {
      for (std::size_t j = 0; j < b.members.size(); ++j) {
        const std::size_t row = a.members[i], column = b.members[j];
        const double value = table[row * width + column] =
            finish(sources[row], targets[column], sums[i * kGroup + j]);
        if (symmetric) table[column * width + row] = value;
      }
    }
  };
  for (std::size_t top = 0; top < rows.size() && width > 0;) {
    const std::vector<Trace> down = rows.traces(top, workers);
    for (std::size_t left = symmetric ? top : 0; left < columns.size();) {
      const bool same = symmetric && left == top;
      const std::vector<Trace> own = same ? std::vector<Trace>() : columns.traces(left, workers);
      const std::vector<Trace>& across = same ? down : own;
      parallel_for(down.size(), workers, [&](std::size_t i, int) {
        checkpoint("Answering",
                   (top + (left * down.size() + i * across.size()) / double(columns.size())) /
                       rows.size());
        for (std::size_t j = same ? i : 0; j < across.size(); ++j) fill(down[i], across[j]);
      });
      left += across.size();
    }
    top += down.size();
  }
}

}  // namespace

void resistance_table(Factor& factor, std::span<const Vertex> sources,
                      std::span<const Vertex> targets, double* table) {
  const Components& components = factor.components();
  fill_table(factor, sources, targets, true, table, [&](Vertex s, Vertex t, double sum) {
    if (!components.joins(s, t)) return std::numeric_limits<double>::infinity();
    return s == t || std::abs(sum) < kShortedResistance ? 0 : sum;
  });
}

// With g the row sums of the grounded inverse Z, L⁺ = Z - (g 1ᵀ + 1 gᵀ) / n + (1ᵀg) / n².
std::vector<double> inverse_table(Factor& factor, std::span<const Vertex> vertices,
                                  std::span<const double> row_sums) {
  const Components& components = factor.components();
  std::vector<double> totals(components.sizes.size());
  for (Vertex v = 0; v < components.vertex_count(); ++v)
    totals[components.vertex_to_component[v]] += row_sums[v];
  std::vector<double> table(vertices.size() * vertices.size());
  fill_table(factor, vertices, vertices, false, table.data(), [&](Vertex s, Vertex t, double sum) {
    if (!components.joins(s, t)) return 0.0;
    const int c = components.vertex_to_component[s];
    if (c == 0 && factor.options().grounded) return sum;
    const double n = components.sizes[c];
    return sum - (row_sums[s] + row_sums[t] - totals[c] / n) / n;
  });
  return table;
}

}  // namespace wyedelta
