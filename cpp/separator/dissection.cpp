#include "separator/dissection.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

#include "separator/ordering/bisection.hpp"
#include "separator/ordering/leaf.hpp"
#include "separator/ordering/peel.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace ordering {
namespace {

// Smaller pieces are finished by the thread that takes them.
constexpr Vertex kSharedSize = 4096;
constexpr std::int64_t kWorkForThreads = 50'000;

// A separator lies on the paths of its piece's share of the mass, so the top ones get the effort.
// Where peeling has at least halved the piece, the time that it saved buys more directions.
Effort effort_for(const Piece& piece, Vertex whole_mass) {
  const double mass = std::reduce(piece.mass.begin(), piece.mass.end());
  const bool shrunk = mass >= 2.0 * piece.n();
  if (whole_mass > 1000 && mass > whole_mass / 8.0) return {shrunk ? 6 : 3, 0.28, 0.07, 1};
  if (mass > whole_mass / 256.0) return {shrunk ? 3 : 1, 0.25, 0.12, 0};
  return {1, 0.3, 0.5, 0};
}

// Orders a leaf, or a separator, and returns what is left.
std::vector<Piece> dissect(const Piece& piece, std::span<Vertex> order) {
  if (piece.n() <= kLeafSize) {
    order_leaf(piece, order);
    return std::vector<Piece>();
  }
  return split(piece, bisect(piece, effort_for(piece, static_cast<Vertex>(order.size()))), order);
}

void finish(std::vector<Piece> stack, std::span<Vertex> order) {
  while (!stack.empty()) {
    std::vector<Piece> parts = dissect(stack.back(), order);
    stack.pop_back();
    std::ranges::move(parts, std::back_inserter(stack));
  }
}

// For reporting progress: n vertices have about log n levels still to go through.
std::int64_t work_in(std::span<const Piece> pieces) {
  std::int64_t work = 0;
  for (const Piece& piece : pieces) work += std::llround(piece.n() * std::log2(piece.n()));
  return work;
}

// Pieces own disjoint columns, so the result does not depend on which thread takes which.
void dissect_by_levels(std::vector<Piece> level, std::span<Vertex> order) {
  const std::int64_t total = work_in(level);
  const int workers = total > kWorkForThreads ? thread_limit() : 1;
  std::atomic<std::int64_t> done = 0;
  while (!level.empty()) {
    std::ranges::stable_sort(level, std::greater(), &Piece::n);
    std::vector<std::vector<Piece>> parts(level.size());
    parallel_for(std::ssize(level), workers, [&](std::int64_t i, int) {
      checkpoint("Ordering", double(done) / double(total));
      const Piece piece = std::move(level[i]);
      parts[i] = dissect(piece, order);
      if (piece.n() <= kSharedSize) finish(std::exchange(parts[i], {}), order);
      done += work_in({&piece, 1}) - work_in(parts[i]);
    });
    level.clear();
    for (auto& some : parts) std::ranges::move(some, std::back_inserter(level));
  }
}

}  // namespace
}  // namespace ordering

std::vector<Vertex> nested_dissection(const Csr& graph) {
  using namespace ordering;
  std::vector<Vertex> order(graph.n());
  Piece core = peel(graph, order);
  std::vector<Piece> components = split(core, std::vector<Side>(core.n(), 0), order);
  core = {};
  dissect_by_levels(std::move(components), order);
  return order;
}

}  // namespace wyedelta
