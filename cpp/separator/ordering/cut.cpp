#include "separator/ordering/cut.hpp"

#include <algorithm>
#include <queue>
#include <tuple>

#include "support/tasks.hpp"

namespace wyedelta::ordering {
namespace {

constexpr int kMostPasses = 4;

class CutRefiner {
 public:
  CutRefiner(const Piece& piece, std::vector<Side>& sides)
      : piece_(piece), sides_(sides), pulls_(piece.n()) {
    for (Vertex v = 0; v < piece.n(); ++v) {
      mass_[sides[v]] += piece.mass[v];
      ++size_[sides[v]];
    }
  }

  // The separator's mass counts half for each side.
  double share(Side side) const {
    return (mass_[side] + mass_[kSeparator] / 2) / (mass_[0] + mass_[1] + mass_[kSeparator]);
  }
  double present_score() const { return score(size_[kSeparator], piece_.halo_size, share(0)); }

  // A separator vertex that joins `side` pulls its neighbours on the other side into the separator.
  // The one that pulls fewest goes first. Returns whether the score fell.
  bool advance(Side side, double least_share) {
    const Side other = 1 - side;
    using Entry = std::tuple<Vertex, std::int64_t, Vertex>;  // Of equals, the latest comes first.
    std::priority_queue<Entry> queue;
    std::int64_t clock = 0;
    const auto enqueue = [&](Vertex v) {
      const auto around = piece_.graph.neighbours(v);
      pulls_[v] = Vertex(std::ranges::count(around, other, [&](Vertex w) { return sides_[w]; }));
      queue.emplace(-pulls_[v], ++clock, v);
    };
    for (Vertex v = 0; v < piece_.n(); ++v) {
      if (sides_[v] == kSeparator) enqueue(v);
    }

    const double before = present_score();
    const std::size_t patience = 32 + std::size_t(size_[kSeparator]);
    double best = before;
    std::vector<Vertex> moved_since_best;
    while (!queue.empty() && moved_since_best.size() < patience) {
      const Vertex v = std::get<2>(queue.top());
      queue.pop();
      if (sides_[v] != kSeparator) continue;
      if (v % 1024 == 1023) checkpoint();
      move(v, side);
      moved_since_best.push_back(v);
      for (const Vertex w : piece_.graph.neighbours(v)) {
        if (sides_[w] != other) continue;
        for (const Vertex x : piece_.graph.neighbours(w)) {
          if (sides_[x] == kSeparator) {
            --pulls_[x];
            queue.emplace(-pulls_[x], ++clock, x);
          }
        }
        move(w, kSeparator);
        moved_since_best.push_back(w);
        enqueue(w);
      }
      if (share(other) < least_share) break;
      if (present_score() < best) {
        best = present_score();
        moved_since_best.clear();
      }
    }
    for (const Vertex v : moved_since_best) move(v, sides_[v] == side ? kSeparator : other);
    return best < before;
  }

 private:
  void move(Vertex v, Side to) {
    mass_[sides_[v]] -= piece_.mass[v];
    --size_[sides_[v]];
    sides_[v] = to;
    mass_[to] += piece_.mass[v];
    ++size_[to];
  }

  const Piece& piece_;
  std::vector<Side>& sides_;
  std::vector<Vertex> pulls_;
  double mass_[3] = {};
  Vertex size_[3] = {};
};

}  // namespace

Cut refine(const Piece& piece, std::vector<Side> sides, double least_share) {
  CutRefiner polisher(piece, sides);
  Side side = polisher.share(1) < polisher.share(0);
  for (int pass = 0, failures = 0; pass < kMostPasses && failures < 2; ++pass, side = 1 - side) {
    failures = polisher.advance(side, least_share) ? 0 : failures + 1;
  }
  return {polisher.present_score(), std::move(sides)};
}

}  // namespace wyedelta::ordering
