#include "applications/small_rewiring.hpp"

#include <algorithm>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kTie = 1e-10;          // Gains that differ by less than this share count as equal.
constexpr double kMostShrinkage = 1e3;  // of a diagonal entry, before all is computed afresh

// With z = L⁺(e_u - e_v), a new edge in a component of k vertices gains k |z|² / (1 + z_u - z_v).
// All tables are symmetric, and go by the given numbers of the vertices.
class DenseGreedy {
 public:
  explicit DenseGreedy(SmallGraph& graph)
      : graph_(graph), n_(graph.n()), numbers_(4 * n_ * n_ + 5 * n_) {
    double* next = numbers_.data();
    for (double** table : {&inverse_, &square_, &scales_, &gains_}) {
      *table = std::exchange(next, next + n_ * n_);
    }
    for (double** vector : {&z_, &y_, &own_inverse_, &own_square_, &fresh_square_}) {
      *vector = std::exchange(next, next + n_);
    }
    refresh();
  }

  // kNone for both if all connected pairs are adjacent.
  std::pair<Vertex, Vertex> best() {
    for (Vertex v = 0; v < n_; ++v) {
      own_inverse_[v] = inverse_[v * n_ + v];
      own_square_[v] = square_[v * n_ + v];
    }
    std::fill_n(z_, n_, 0.0);  // the best gain in each column
    for (Vertex u = 0; u < n_; ++u) gains_after(u, gains_ + u * n_, z_);
    const double most = n_ ? *std::max_element(z_, z_ + n_) : 0;
    for (Vertex u = 0; u < n_ && most > 0; ++u) {
      for (Vertex v = u + 1; v < n_; ++v) {
        if (gains_[u * n_ + v] >= most * (1 - kTie)) return {u, v};
      }
    }
    return {kNone, kNone};
  }

  // L⁺ loses s z zᵀ, with s = 1 / (1 + z_u - z_v), and its square s (z yᵀ + y zᵀ).
  void add(Vertex u, Vertex v) {
    for (Vertex w = 0; w < n_; ++w) z_[w] = inverse_[u * n_ + w] - inverse_[v * n_ + w];
    const double scale = 1 / (1 + z_[u] - z_[v]);
    double spread = 0;
    for (Vertex w = 0; w < n_; ++w) spread += z_[w] * z_[w];
    for (Vertex w = 0; w < n_; ++w) {
      y_[w] = square_[u * n_ + w] - square_[v * n_ + w] - scale * spread / 2 * z_[w];
    }
    bool worn = false;
    for (Vertex w = 0; w < n_; ++w) {
      lower(inverse_ + w * n_, square_ + w * n_, scale * z_[w], scale * y_[w]);
      worn |= square_[w * n_ + w] * kMostShrinkage < fresh_square_[w];
    }
    scales_[u * n_ + v] = 0;
    graph_.insert(graph_.rank(u), graph_.rank(v));
    if (!worn) return;
    graph_.invert();
    refresh();
  }

 private:
  void gains_after(Vertex u, double* __restrict gains, double* __restrict peaks) const {
    const double *inverse = inverse_ + u * n_, *square = square_ + u * n_;
    const double* scales = scales_ + u * n_;
    for (Vertex v = u + 1; v < n_; ++v) {
      gains[v] = scales[v] * (own_square_[u] + own_square_[v] - 2 * square[v]) /
                 (1 + own_inverse_[u] + own_inverse_[v] - 2 * inverse[v]);
      peaks[v] = std::max(peaks[v], gains[v]);
    }
  }

  void lower(double* __restrict inverse, double* __restrict square, double z, double y) const {
    for (Vertex v = 0; v < n_; ++v) {
      inverse[v] -= z * z_[v];
      square[v] -= z * y_[v] + y * z_[v];
    }
  }

  void refresh() {
    const Vertex n = n_;
    double *const means = z_, *const sizes = y_;
    std::vector<Vertex> homes(n);
    std::vector<double> totals(n);
    for (Vertex u = 0; u < n; ++u) homes[u] = graph_.ground(graph_.rank(u));
    for (Vertex u = 0; u < n; ++u) {
      double sum = 0;
      for (Vertex v = 0; v < n; ++v) sum += graph_.inverse(graph_.rank(u), v);
      sizes[u] = double(std::ranges::count(homes, homes[u]));
      means[u] = sum / sizes[u];
      totals[homes[u]] += means[u] / sizes[u];
    }
    for (Vertex u = 0; u < n; ++u) {
      for (Vertex v = 0; v < n; ++v) {
        const Vertex i = graph_.rank(u), j = graph_.rank(v);
        const double centred = graph_.inverse(i, j) - (means[u] + means[v]) + totals[homes[u]];
        inverse_[u * n + v] = homes[u] == homes[v] ? centred : 0;
        scales_[u * n + v] = homes[u] == homes[v] && !graph_.adjacent(i, j) ? sizes[u] : 0;
      }
    }
    for (Vertex u = 0; u < n; ++u) {
      square_row(u, square_ + u * n);
      for (Vertex v = 0; v < u; ++v) square_[v * n + u] = square_[u * n + v];
      fresh_square_[u] = square_[u * n + u];
    }
  }

  // Up to the diagonal, from four rows of L⁺ at a time.
  void square_row(Vertex u, double* __restrict row) const {
    const Vertex n = n_;
    const double* own = inverse_ + u * n;
    std::fill_n(row, u + 1, 0.0);
    Vertex w = 0;
    for (; w + 4 <= n; w += 4) {
      const double* rows = inverse_ + w * n;
      for (Vertex v = 0; v <= u; ++v) {
        row[v] += own[w] * rows[v] + own[w + 1] * rows[n + v] + own[w + 2] * rows[2 * n + v] +
                  own[w + 3] * rows[3 * n + v];
      }
    }
    for (; w < n; ++w) {
      for (Vertex v = 0; v <= u; ++v) row[v] += own[w] * inverse_[w * n + v];
    }
  }

  SmallGraph& graph_;
  const Vertex n_;
  std::vector<double> numbers_;
  double *inverse_, *square_, *gains_;
  double* scales_;  // the component's size where an edge may go, and 0 elsewhere
  double *z_, *y_, *own_inverse_, *own_square_, *fresh_square_;
};

}  // namespace

std::vector<std::pair<Vertex, Vertex>> add_best_edges(SmallGraph& graph, int count) {
  std::vector<std::pair<Vertex, Vertex>> added;
  DenseGreedy greedy(graph);
  while (std::ssize(added) < count) {
    if (added.size() % 16 == 15) checkpoint();
    const auto [u, v] = greedy.best();
    if (u == kNone) break;
    added.emplace_back(u, v);
    if (std::ssize(added) < count) greedy.add(u, v);
  }
  return added;
}

}  // namespace wyedelta
