#include "electrical/factor/batch_solver.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "separator/elimination_cost.hpp"
#include "support/huge_pages.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

std::int64_t triangle(std::int64_t rows) { return rows * (rows - 1) / 2; }

std::int64_t row_start(const BatchFront& front, std::int64_t row) {
  const std::int64_t above = std::min<std::int64_t>(row, front.columns);
  return triangle(above) + (row - above) * front.columns;
}

// Each column's place in an order in which every subtree is a run. The last column stays last.
std::vector<std::int32_t> postorder(const std::vector<Vertex>& parent) {
  const std::int32_t n = std::int32_t(parent.size());
  std::vector<std::int32_t> sizes(n, 1), places(n), ends(n);
  for (std::int32_t j = 0; j < n; ++j) {
    if (parent[j] >= 0) sizes[parent[j]] += sizes[j];
  }
  for (std::int32_t j = n - 1, roots_end = n; j >= 0; --j) {
    std::int32_t& end = parent[j] < 0 ? roots_end : ends[parent[j]];
    places[j] = ends[j] = end - 1;
    end -= sizes[j];
  }
  return places;
}

// Whether a front should take in its parent column, which has `more` rows that it lacks. Its
// columns then store and multiply zeros, but its update need not be written and read again.
bool is_worth_joining(const BatchFront& front, std::int64_t more) {
  const std::int64_t boundary = front.rows - front.columns;
  return front.columns < kWidestBatchFront &&
         front.columns * more * (boundary + 24) <= boundary * boundary + 100;
}

}  // namespace

BatchSolver::BatchSolver(Vertex n, EdgeColumns edges, std::span<const Vertex> order)
    : m_(edges.m()), ground_(std::int32_t(order.size())), vertex_to_position_(n, ground_) {
  for (std::int32_t j = 0; j < ground_; ++j) vertex_to_position_[order[j]] = j;
  find_fronts(pattern(edges));
  find_rows(edges);
  lay_out();
}

Csr BatchSolver::pattern(EdgeColumns edges) const {
  Csr all = Csr::grouped(ground_ + 1, [&](auto add) {
    for (Slot e = 0; e < m_; ++e) {
      const int u = vertex_to_position_[edges.tails[e]], v = vertex_to_position_[edges.heads[e]];
      add(u, v);
      add(v, u);
    }
  });
  Csr simple;
  std::vector<Vertex> seen_from(all.n(), kNone);
  for (Vertex u = 0; u < all.n(); ++u) {
    seen_from[u] = u;
    for (const Vertex v : all.neighbours(u)) {
      if (std::exchange(seen_from[v], u) != u) simple.targets.push_back(v);
    }
    simple.offsets.push_back(std::ssize(simple.targets));
  }
  return simple;
}

void BatchSolver::find_fronts(const Csr& graph) {
  std::vector<Vertex> columns(graph.n());
  std::iota(columns.begin(), columns.end(), 0);
  const EliminationTree tree = elimination_tree(graph, columns);
  const std::vector<std::int32_t> places = postorder(tree.parent);
  for (std::int32_t& position : vertex_to_position_) position = places[position];
  for (Vertex j = 0; j < graph.n(); ++j) columns[places[j]] = j;
  for (std::int32_t p = 0; p < ground_; ++p) {
    const std::int32_t count = tree.column_count[columns[p]];
    if (p > 0 && tree.parent[columns[p - 1]] == columns[p]) {
      BatchFront& last = fronts_.back();
      if (is_worth_joining(last, count - (last.rows - last.columns))) {
        last.rows = last.columns++ + count;
        continue;
      }
    }
    fronts_.push_back({p, 1, count});
  }
}

void BatchSolver::find_rows(EdgeColumns edges) {
  struct Upward {
    std::int32_t edge, position;
  };
  const auto upward = Adjacency<Upward>::grouped(ground_, [&](auto add) {
    for (Slot e = 0; e < m_; ++e) {
      const int u = vertex_to_position_[edges.tails[e]], v = vertex_to_position_[edges.heads[e]];
      if (u != v) add(std::min(u, v), {e, std::max(u, v)});
    }
  });
  std::vector<std::int32_t> position_to_front(ground_ + 1, kNone), position_to_row(ground_ + 1);
  std::vector<std::int32_t> seen_by(ground_ + 1, kNone);
  for (std::int32_t f = 0; f < std::ssize(fronts_); ++f) {
    std::fill_n(&position_to_front[fronts_[f].first], fronts_[f].columns, f);
  }
  std::vector<std::int32_t>& listed = boundary_to_position_;
  for (std::int32_t f = 0; f < std::ssize(fronts_); ++f) {
    if (f % 1024 == 0) checkpoint("Ordering");
    BatchFront& front = fronts_[f];
    const std::int32_t end = front.first + front.columns;
    const auto for_children_rows = [&](auto visit) {
      for (int c = front.first_child; c != kNone; c = fronts_[c].next_sibling) {
        const BatchFront& child = fronts_[c];
        for (int i = 0; i < child.rows - child.columns; ++i) visit(child.boundary + i);
      }
    };
    const auto meet = [&](std::int32_t p) {
      if (p >= end && std::exchange(seen_by[p], f) != f) listed.push_back(p);
    };
    front.boundary = std::ssize(listed);
    for_children_rows([&](std::int64_t i) { meet(listed[i]); });
    for (std::int32_t p = front.first; p < end; ++p) {
      for (const Upward arc : upward.neighbours(p)) meet(arc.position);
    }
    std::sort(listed.begin() + front.boundary, listed.end());
    for (int row = 0; row < front.rows; ++row) {
      const int outer = row - front.columns;
      position_to_row[outer < 0 ? front.first + row : listed[front.boundary + outer]] = row;
    }
    boundary_to_parent_row_.resize(listed.size());
    for_children_rows(
        [&](std::int64_t i) { boundary_to_parent_row_[i] = position_to_row[listed[i]]; });
    front.first_edge = std::ssize(edges_);
    for (int j = 0; j < front.columns; ++j) {
      for (const Upward arc : upward.neighbours(front.first + j)) {
        const std::int64_t entry = row_start(front, position_to_row[arc.position]) + j;
        edges_.push_back({arc.edge, std::int32_t(entry)});
      }
    }
    front.last_edge = std::ssize(edges_);
    if (front.rows - front.columns < 2) continue;  // Its update is empty.
    front.next_sibling =
        std::exchange(fronts_[position_to_front[listed[front.boundary]]].first_child, f);
  }
}

// Updates lie on two stacks, by the parity of their depth, so none overlaps those of its children.
void BatchSolver::lay_out() {
  std::vector<std::uint8_t> parities(fronts_.size());
  for (std::size_t f = fronts_.size(); f-- > 0;) {
    for (int c = fronts_[f].first_child; c != kNone; c = fronts_[c].next_sibling) {
      parities[c] = !parities[f];
    }
  }
  std::array<std::int64_t, 2> tops{}, peaks{};
  for (std::size_t f = 0; f < fronts_.size(); ++f) {
    BatchFront& front = fronts_[f];
    const int parity = parities[f];
    front.update = tops[parity];
    tops[parity] += triangle(front.rows - front.columns);
    peaks[parity] = std::max(peaks[parity], tops[parity]);
    for (int c = front.first_child; c != kNone; c = fronts_[c].next_sibling) {
      tops[!parity] = fronts_[c].update;  // The last in the list came first.
    }
  }
  const std::int64_t stacks = 3 * (std::int64_t(ground_) + 1);
  workspace_size_ = stacks + peaks[0] + peaks[1];
  for (std::size_t f = 0; f < fronts_.size(); ++f) {
    fronts_[f].update += stacks + (parities[f] ? peaks[0] : 0);
    fronts_[f].panel = workspace_size_;
    workspace_size_ += row_start(fronts_[f], fronts_[f].rows);
  }
}

BatchSolver::Workspace BatchSolver::take_workspace(int lanes) {
  const std::lock_guard lock(mutex_);
  while (!idle_.empty()) {
    Workspace last = std::move(idle_.back());
    idle_.pop_back();
    if (last.lanes >= lanes) return last;
  }
  const std::size_t bytes = bytes_per_lane() * lanes;
  const auto free = [bytes](double* numbers) { free_scattered(numbers, bytes); };
  return {{static_cast<double*>(allocate_scattered(bytes)), free}, lanes};
}

void BatchSolver::solve(const double* conductances, const double* currents, double* potentials,
                        std::int64_t count, int lanes, int threads) {
  auto kernel = lanes2::solve_batch;
#ifdef WYEDELTA_WIDE_VECTORS
  if (lanes > 2) kernel = lanes4::solve_batch;
#endif
  parallel_for((count + lanes - 1) / lanes, threads, [&](std::int64_t group, int) {
    const std::int64_t first = group * lanes;
    checkpoint("Solving", double(first) / count);
    Workspace workspace = take_workspace(lanes);
    std::vector<std::uint8_t> is_live(fronts_.size());
    kernel({fronts_.data(), edges_.data(), boundary_to_position_.data(),
            boundary_to_parent_row_.data(), vertex_to_position_.data(),
            std::int32_t(fronts_.size()), n(), ground_ + 1, conductances + first, currents + first,
            potentials + first, count, int(std::min<std::int64_t>(lanes, count - first)),
            workspace.numbers.get(), is_live.data()});
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(workspace));
  });
}

}  // namespace wyedelta
