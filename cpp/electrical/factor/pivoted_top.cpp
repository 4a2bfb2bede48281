#include "electrical/factor/pivoted_top.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>

#include "support/refusal.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kSingular = 1e-11;  // a pivot, with the unsigned degrees scaled to 1
constexpr double kSafe = 0.999;  // the least share of its unsigned degree that a safe pivot keeps

using Matrix = std::vector<std::vector<double>>;

double sum(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// The links among some rows, with and without signs. The last column holds those to the ground.
struct Block {
  Matrix conductances, sizes;

  bool is_safe(std::size_t i) const {
    return std::abs(sum(conductances[i])) > kSafe * sum(sizes[i]);
  }

  // Row p keeps its star, for the back substitution.
  void eliminate(std::size_t p, std::span<const std::size_t> left) {
    const auto spread = [&](Matrix& links, double pivot) {
      for (const std::size_t i : left) {
        const double share = links[i][p] / pivot;
        for (std::size_t j = 0; j < links[i].size(); ++j) links[i][j] += share * links[p][j];
        links[i][i] = links[i][p] = 0;
      }
    };
    const double pivot = sum(conductances[p]);
    spread(conductances, pivot);
    spread(sizes, std::abs(pivot));
  }
};

// Gauss-Jordan elimination of [A | I] on the given rows. Returns kNone, or a singular row.
int invert_by_pivoting(const Block& block, std::span<const std::size_t> rows,
                       std::vector<double>& inverse) {
  const std::size_t r = rows.size();
  std::vector<double> scales(r);
  for (std::size_t i = 0; i < r; ++i) {
    const double degree = sum(block.sizes[rows[i]]);
    if (degree == 0) return int(rows[i]);
    scales[i] = 1 / std::sqrt(degree);
  }
  Matrix a(r, std::vector<double>(2 * r));
  for (std::size_t i = 0; i < r; ++i) {
    const std::vector<double>& star = block.conductances[rows[i]];
    for (std::size_t j = 0; j < r; ++j) {
      a[i][j] = (i == j ? sum(star) : -star[rows[j]]) * scales[i] * scales[j];
    }
    a[i][r + i] = 1;
  }
  std::vector<char> done(r);
  for (std::size_t step = 0; step < r; ++step) {
    checkpoint();
    std::size_t row = 0, column = 0;
    double largest = 0;
    for (std::size_t i = 0; i < r; ++i) {
      for (std::size_t j = 0; j < r && !done[i]; ++j) {
        if (!done[j] && std::abs(a[i][j]) > largest) largest = std::abs(a[row = i][column = j]);
      }
    }
    if (largest < kSingular) return int(rows[std::ranges::find(done, false) - done.begin()]);
    a[row].swap(a[column]);
    done[column] = true;
    const double pivot = a[column][column];
    for (double& x : a[column]) x /= pivot;
    for (std::size_t i = 0; i < r; ++i) {
      const double factor = i == column ? 0 : a[i][column];
      for (std::size_t j = 0; j < 2 * r; ++j) a[i][j] -= factor * a[column][j];
    }
  }
  for (std::size_t i = 0; i < r; ++i) {
    for (std::size_t j = 0; j < r; ++j) {
      inverse[rows[i] * block.sizes.size() + rows[j]] = a[i][r + j] * scales[i] * scales[j];
    }
  }
  return kNone;
}

}  // namespace

PivotedTop::PivotedTop(const Panel& conductances, const Panel& sizes,
                       std::span<const Vertex> vertices)
    : row_to_vertex_(vertices.begin(), vertices.end()),
      row_to_ground_(conductances.columns, kNone),
      links_(std::size_t(size()) * size()) {
  const std::size_t k = size();
  for (std::size_t j = 0; j < k; ++j) {
    for (std::size_t i = j + 1; i < k; ++i) {
      const double c = entry(conductances, i, j);
      links_[j * k + i] = c;
      links_[i * k + j] = std::max(std::abs(c), entry(sizes, i, j));
    }
  }
  for (int ground = 0; ground < size(); ++ground) {
    if (row_to_ground_[ground] != kNone) continue;
    std::vector<int> rows{ground};
    row_to_ground_[ground] = ground;
    for (std::size_t next = 0; next < rows.size(); ++next) {
      for (int i = 0; i < size(); ++i) {
        if (row_to_ground_[i] != kNone) continue;
        if (entry(sizes, std::max(i, rows[next]), std::min(i, rows[next])) == 0) continue;
        row_to_ground_[i] = ground;
        rows.push_back(i);
      }
    }
  }
}

const PivotedTop::Grounded& PivotedTop::grounded() const {
  Grounded& found = *grounded_;
  if (found.known) return found;
  const std::lock_guard lock(found.mutex);
  if (found.known) return found;
  const std::size_t k = size();
  std::vector<std::vector<int>> ground_to_rows(k);
  for (int row = 0; row < size(); ++row) {
    if (ground(row) != row) ground_to_rows[ground(row)].push_back(row);
  }
  found.singular.assign(k, false);
  found.inverse.assign(k * k, 0);
  for (std::size_t ground = 0; ground < k; ++ground) {
    const std::vector<int>& rows = ground_to_rows[ground];
    std::vector<double> block;
    found.singular[ground] = invert(rows, block) != kNone;
    for (std::size_t i = 0; i < block.size(); ++i) {
      found.inverse[rows[i / rows.size()] * k + rows[i % rows.size()]] = block[i];
    }
  }
  found.known = true;
  return found;
}

// A short circuit between two rows would make them look equal, and the block singular. So rows
// without cancellation go first, by the star-mesh rule, and only the others are pivoted.
int PivotedTop::invert(std::span<const int> rows, std::vector<double>& inverse) const {
  const std::size_t r = rows.size(), k = size();
  std::vector<std::size_t> row_to_local(k, r);
  for (std::size_t i = 0; i < r; ++i) row_to_local[rows[i]] = i;
  Block block{Matrix(r, std::vector<double>(r + 1)), Matrix(r, std::vector<double>(r + 1))};
  for (std::size_t i = 0; i < r; ++i) {
    for (std::size_t other = 0; other < k; ++other) {
      const std::size_t low = std::min<std::size_t>(rows[i], other), high = rows[i] + other - low;
      block.conductances[i][row_to_local[other]] += links_[low * k + high];
      block.sizes[i][row_to_local[other]] += links_[high * k + low];
    }
  }
  std::vector<std::size_t> left(r), eliminated;
  std::iota(left.begin(), left.end(), 0);
  const auto safe = [&](std::size_t i) { return block.is_safe(i); };
  for (auto next = left.begin(); (next = std::ranges::find_if(left, safe)) != left.end();) {
    checkpoint();
    eliminated.push_back(*next);
    left.erase(next);
    block.eliminate(eliminated.back(), left);
  }

  inverse.assign(r * r, 0);
  if (const int singular = invert_by_pivoting(block, left, inverse); singular != kNone) {
    return rows[singular];
  }
  for (const std::size_t p : eliminated | std::views::reverse) {
    checkpoint();
    const std::vector<double>& star = block.conductances[p];
    const double pivot = sum(star);
    double* row = &inverse[p * r];
    for (const std::size_t i : left) {
      for (std::size_t j = 0; j < r; ++j) row[j] += star[i] / pivot * inverse[i * r + j];
    }
    row[p] = 1 / pivot;
    for (const std::size_t j : left) {
      inverse[j * r + p] = row[j];
      row[p] += star[j] / pivot * row[j];
    }
    left.push_back(p);
  }
  return kNone;
}

std::vector<double> PivotedTop::net_currents(const double* currents) const {
  std::vector<double> net(size());
  for (int i = 0; i < size(); ++i) net[ground(i)] += currents[i];
  return net;
}

std::vector<double> PivotedTop::solve(const double* currents) const {
  std::vector<double> potentials(size());
  for (int j = 0; j < size(); ++j) {
    if (currents[j] == 0) continue;
    if (grounded().singular[ground(j)]) throw Refusal{"singular", {double(row_to_vertex_[j])}};
    for (int i = 0; i < size(); ++i) potentials[i] += inverse(i, j) * currents[j];
  }
  return potentials;
}

void PivotedTop::require_regular() const {
  for (int row = 0; row < size(); ++row) {
    if (grounded().singular[row]) throw Refusal{"singular", {double(row_to_vertex_[row])}};
  }
}

}  // namespace wyedelta
