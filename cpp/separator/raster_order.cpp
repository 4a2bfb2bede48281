#include "separator/raster_order.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

// Rows and columns separate any raster. Without corner edges diagonals do too, and they enclose
// twice as many cells for the same length, so they come first and win ties.
constexpr int kDirections = 4, kFirstStraight = 2;
constexpr double kStraightHandicap = 1.25;
constexpr std::size_t kLeafSize = 4, kSizeWorthCheckpoint = 20'000;
constexpr std::int32_t kFar = std::numeric_limits<std::int32_t>::max();

// The first and last line of each direction that meets some cells.
struct Extent {
  std::array<std::int32_t, kDirections> low{kFar, kFar, kFar, kFar};
  std::array<std::int32_t, kDirections> high{-kFar, -kFar, -kFar, -kFar};

  void include(const Extent& other) {
    for (int d = 0; d < kDirections; ++d) {
      low[d] = std::min(low[d], other.low[d]);
      high[d] = std::max(high[d], other.high[d]);
    }
  }
};

struct Item {
  Extent extent;
  Vertex vertex;
};

struct Line {
  int direction = kNone;
  std::int32_t position = 0;
  double cost = std::numeric_limits<double>::infinity();
};

class Dissection {
 public:
  explicit Dissection(bool corners) : corners_(corners) {}

  // Arranges the items as one side, the other side, and then all that the line meets. An edge moves
  // by at most one line, so none joins the sides.
  void arrange(std::span<Item> items) {
    if (items.size() <= kLeafSize) return;
    if (items.size() > kSizeWorthCheckpoint) checkpoint("Ordering");
    const Line line = best_line(items);
    const int d = line.direction;
    if (d == kNone) return;
    const auto middle = std::partition(items.begin(), items.end(), [&](const Item& item) {
      return item.extent.high[d] < line.position;
    });
    const auto separator = std::partition(
        middle, items.end(), [&](const Item& item) { return item.extent.low[d] > line.position; });
    arrange({items.begin(), middle});
    arrange({middle, separator});
    // In order along the line, each later piece touches few runs of the separator.
    std::sort(separator, items.end(), [&](const Item& a, const Item& b) {
      return std::pair(a.extent.low[d ^ 1], a.vertex) < std::pair(b.extent.low[d ^ 1], b.vertex);
    });
  }

 private:
  // The line that meets the fewest vertices for the pairs that it separates. Neither side may keep
  // more than three quarters, which bounds the depth.
  Line best_line(std::span<const Item> items) {
    Extent whole;
    for (const Item& item : items) whole.include(item.extent);
    const std::int64_t total = std::ssize(items);
    Line best;
    for (int d = corners_ ? kFirstStraight : 0; d < kDirections; ++d) {
      tallies_.assign(std::max<std::int64_t>(0, std::int64_t(whole.high[d]) - whole.low[d] + 1),
                      {});
      for (const Item& item : items) {
        ++tallies_[item.extent.low[d] - whole.low[d]].begin;
        ++tallies_[item.extent.high[d] - whole.low[d]].end;
      }
      std::int64_t before = 0, after = total;
      for (std::size_t i = 0; i < tallies_.size(); before += tallies_[i++].end) {
        after -= tallies_[i].begin;
        if (4 * std::max(before, after) > 3 * total) continue;
        const double cost = (d < kFirstStraight ? 1 : kStraightHandicap) *
                            (total - before - after + 0.5) / ((before + 0.01) * (after + 0.01));
        if (cost < best.cost) best = {d, whole.low[d] + std::int32_t(i), cost};
      }
    }
    return best;
  }

  struct Tally {
    Vertex begin = 0, end = 0;
  };
  bool corners_;
  std::vector<Tally> tallies_;
};

}  // namespace

std::vector<Vertex> raster_order(std::span<const Vertex> cell_to_vertex, std::int32_t columns,
                                 Vertex n, bool corners) {
  std::vector<Item> items(n);
  for (Vertex v = 0; v < n; ++v) items[v].vertex = v;
  for (std::size_t cell = 0; cell < cell_to_vertex.size(); ++cell) {
    if (cell_to_vertex[cell] < 0) continue;
    const std::int32_t row = cell / columns, column = cell % columns;
    const std::array lines{row + column, row - column, row, column};
    items[cell_to_vertex[cell]].extent.include({lines, lines});
  }
  const auto without_cells = std::partition(
      items.begin(), items.end(), [](const Item& item) { return item.extent.low[0] != kFar; });
  Dissection(corners).arrange({items.begin(), without_cells});
  std::vector<Vertex> order(n);
  std::ranges::transform(items, order.begin(), &Item::vertex);
  return order;
}

}  // namespace wyedelta
