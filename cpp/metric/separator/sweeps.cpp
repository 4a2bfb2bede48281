#include "metric/separator/sweeps.hpp"

#include <algorithm>
#include <bit>
#include <ranges>

#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

// Calls relax(from, to, length) for the column entries on the sources' root paths, lowest first.
template <class Relax>
void climb(const Shortcuts& shortcuts, std::span<const Vertex> sources, int side, Relax&& relax) {
  const SeparatorTree& tree = shortcuts.tree();
  std::vector<bool> seen(tree.node_count());
  std::vector<Node> nodes;  // each after its parent
  for (const Vertex v : sources) {
    const auto start = std::ssize(nodes);
    for (Node node = tree.place(v).node; node != kTop && !seen[node]; node = tree[node].parent) {
      seen[node] = true;
      nodes.push_back(node);
    }
    std::reverse(nodes.begin() + start, nodes.end());
  }
  for (const Node node : nodes | std::views::reverse) {
    const std::vector<Point>& front = tree[node].front;
    if (front.size() > 128) checkpoint();
    for (int k = 0; k < tree[node].columns; ++k) {
      const double* const row = shortcuts[node].row(side, k);
      for (int j = k + 1; j < std::ssize(front); ++j) {
        relax(shortcuts.number(front[k]), shortcuts.number(front[j]), row[j]);
      }
    }
  }
}

}  // namespace

// Steps that follow each other lead to different points, so that none waits for the one before.
std::span<const Sweeps::Step> Sweeps::steps_of(const Shortcuts& shortcuts, Node node, int side) {
  const FrontLengths& lengths = shortcuts[node];
  const std::vector<Point>& front = shortcuts.tree()[node].front;
  const int rows = lengths.rows(), columns = lengths.columns();
  scratch_.resize(std::max(scratch_.size(), std::size_t(rows) * columns));
  std::size_t count = 0;
  for (int j = rows - 1; j > 0; --j) {
    const std::int32_t from = shortcuts.number(front[j]);
    const double* entry = lengths.row(side, 0) + j;
    for (int k = 0; k < std::min(j, columns); entry += rows - k - 2, ++k) {
      scratch_[count] = {from, shortcuts.number(front[k]), *entry};
      count += *entry != kUnreachable;
    }
  }
  return std::span(scratch_).first(count);
}

void Sweeps::prepare(Shortcuts& shortcuts, bool backward) {
  auto [all, nodes] = std::exchange(shortcuts.rewritten, {false, {}});
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  for (int side = 0; side < shortcuts.sides(); ++side) {
    Copy& copy = sides_[side];
    copy.current &= !all;
    for (std::size_t i = 0; i < nodes.size() && copy.current; ++i) {
      const auto [first, room] = copy.node_to_steps[nodes[i]];
      const auto steps = steps_of(shortcuts, nodes[i], side);
      copy.current = steps.size() <= room;
      for (std::size_t j = 0; j < room; ++j) {
        copy.steps[first + j] = j < steps.size() ? steps[j] : Step{0, 0, kUnreachable};
      }
    }
  }
  const int side = shortcuts.side(!backward);
  Copy& copy = sides_[side];
  if (copy.current) return;
  copy.steps.clear();
  copy.steps.reserve(6 * std::size_t(shortcuts.point_count()));
  copy.node_to_steps.resize(shortcuts.tree().node_count());
  nodes = shortcuts.postorder();
  for (std::size_t i = nodes.size(); i-- > 0;) {
    if (i % 4096 == 4095) checkpoint();
    if (i >= 4) {
      shortcuts[nodes[i - 4]].prefetch();
      prefetch_line(shortcuts.tree()[nodes[i - 4]].front.data());
    }
    const auto steps = steps_of(shortcuts, nodes[i], side);
    copy.node_to_steps[nodes[i]] = {copy.steps.size(), steps.size()};
    copy.steps.insert(copy.steps.end(), steps.begin(), steps.end());
  }
  copy.current = true;
}

void Sweeps::spread(const Shortcuts& shortcuts, Vertex source, bool backward,
                    std::vector<double>& distances) const {
  distances.assign(shortcuts.point_count(), kUnreachable);
  double* const known = distances.data();
  known[source] = 0;
  const auto relax = [known](std::int32_t from, std::int32_t to, double length) {
    const double offer = known[from] + length, old = known[to];
    known[to] = offer < old ? offer : old;
  };
  climb(shortcuts, {&source, 1}, shortcuts.side(backward), relax);
  for (const Step& step : sides_[shortcuts.side(!backward)].steps) {
    relax(step.from, step.to, step.length);
  }
}

void Sweeps::spread(const Shortcuts& shortcuts, std::span<const Vertex> sources, bool backward,
                    std::vector<double>& distances, std::vector<std::int32_t>& owners) const {
  distances.assign(shortcuts.point_count(), kUnreachable);
  owners.assign(shortcuts.point_count(), kNone);
  double* const known = distances.data();
  std::int32_t* const owner = owners.data();
  for (auto i = std::int32_t(sources.size()); i-- > 0;) {
    known[sources[i]] = 0;
    owner[sources[i]] = i;
  }
  // No branch: which offer wins cannot be predicted. An unreached point's kNone loses no tie.
  const auto relax = [known, owner](std::int32_t from, std::int32_t to, double length) {
    const double offer = known[from] + length, old = known[to];
    const std::int32_t theirs = owner[from], ours = owner[to];
    const std::int32_t wins = -std::int32_t((offer < old) | ((offer <= old) & (theirs < ours)));
    known[to] = std::bit_cast<double>(
        std::min(std::bit_cast<std::int64_t>(offer), std::bit_cast<std::int64_t>(old)));
    owner[to] = (theirs & wins) | (ours & ~wins);
  };
  climb(shortcuts, sources, shortcuts.side(backward), relax);
  for (const Step& step : sides_[shortcuts.side(!backward)].steps) {
    relax(step.from, step.to, step.length);
  }
}

}  // namespace wyedelta::metric
