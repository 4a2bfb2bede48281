#include "metric/separator/table.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "metric/separator/root_path.hpp"
#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

constexpr std::size_t kTargetsAtOnce = 2048;  // so that the blocks near the root stay in the cache
constexpr std::size_t kPerTask = 32;

// The distances down to some targets, from the columns on their root paths. The targets are sorted
// so that those below any node are neighbours.
class Targets {
 public:
  Targets(const Shortcuts& shortcuts, std::span<const Vertex> targets)
      : shortcuts_(shortcuts), order_(targets.size()) {
    const SeparatorTree& tree = shortcuts.tree();
    std::vector<std::vector<Node>> paths(targets.size());  // from the root
    const std::int64_t tasks = (size() + kPerTask - 1) / kPerTask;
    parallel_for(tasks, thread_limit(), [&](std::int64_t task, int) {
      for (int i = task * kPerTask; i < std::min<int>(size(), (task + 1) * kPerTask); ++i) {
        Node node = tree.place(targets[i]).node;
        paths[i].resize(tree[node].depth);
        for (; node != kTop; node = tree[node].parent) paths[i][tree[node].depth - 1] = node;
      }
    });
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, [&](int a, int b) { return paths[a] < paths[b]; });
    std::vector<Block*> open;  // along the path of the target before
    for (int i = 0; i < size(); ++i) {
      const std::vector<Node>& path = paths[order_[i]];
      if (i > 0) open.resize(std::ranges::mismatch(path, paths[order_[i - 1]]).in1 - path.begin());
      while (open.size() < path.size()) {
        open.push_back(&blocks_.try_emplace(path[open.size()], i).first->second);
      }
      for (Block* const block : open) ++block->count;
    }
    std::size_t used = 0;
    for (auto& [node, block] : blocks_) {
      block.offset = used;
      used += std::size_t(block.count) * tree[node].columns;
    }
    distances_.resize(used + kSlack);
    parallel_for(tasks, thread_limit(), [&](std::int64_t task, int) {
      RootPath path;
      for (int i = task * kPerTask; i < std::min<int>(size(), (task + 1) * kPerTask); ++i) {
        path.start(shortcuts, targets[order_[i]], true);
        enter(path, i);
      }
    });
  }

  // Writes the distances from the start of a path to the targets, in their first order.
  void reach(RootPath& path, std::vector<double>& row, std::vector<Detour>& detours,
             double* out) const {
    row.assign(size() + kSlack, kUnreachable);
    for (std::size_t stop = 0; stop < path.size(); ++stop) {
      const double* const up = path.sweep(stop);
      const auto found = blocks_.find(path.node(stop));
      if (found == blocks_.end()) continue;
      const auto [first, count, offset] = found->second;
      detours.clear();
      for (int k = 0; k < shortcuts_[path.node(stop)].columns(); ++k) {
        if (up[k] != kUnreachable)
          detours.push_back({up[k], &distances_[offset + std::size_t(k) * count]});
      }
      double beyond[kSlack];
      std::copy_n(&row[first + count], kSlack, beyond);
      shortcuts_.kernels().relax(&row[first], {0, count}, detours.data(), int(detours.size()));
      std::copy_n(beyond, kSlack, &row[first + count]);
    }
    for (int i = 0; i < size(); ++i) out[order_[i]] = row[i];
  }

 private:
  // A row for each column of a node, with an entry for each target below it.
  struct Block {
    int first, count = 0;
    std::size_t offset = 0;
    explicit Block(int first) : first(first) {}
  };

  int size() const { return int(order_.size()); }

  void enter(RootPath& path, int i) {
    for (std::size_t stop = 0; stop < path.size(); ++stop) {
      const double* const down = path.sweep(stop);
      const auto [first, count, offset] = blocks_.at(path.node(stop));
      for (int k = 0; k < shortcuts_[path.node(stop)].columns(); ++k) {
        distances_[offset + std::size_t(k) * count + i - first] = down[k];
      }
    }
  }

  const Shortcuts& shortcuts_;
  std::vector<int> order_;
  std::unordered_map<Node, Block> blocks_;
  ScatteredVector<double> distances_;
};

}  // namespace

void fill_table(const Shortcuts& shortcuts, std::span<const Vertex> sources,
                std::span<const Vertex> targets, double* table) {
  const std::size_t tasks = (sources.size() + kPerTask - 1) / kPerTask;
  for (std::size_t first = 0; first < targets.size(); first += kTargetsAtOnce) {
    const std::size_t count = std::min(kTargetsAtOnce, targets.size() - first);
    const Targets some(shortcuts, targets.subspan(first, count));
    parallel_for(tasks, thread_limit(), [&](std::int64_t task, int) {
      checkpoint("Measuring distances", (first + double(count) * task / tasks) / targets.size());
      RootPath path;
      std::vector<double> row;
      std::vector<Detour> detours;
      for (std::size_t i = task * kPerTask; i < std::min(sources.size(), (task + 1) * kPerTask);
           ++i) {
        path.start(shortcuts, sources[i], false);
        some.reach(path, row, detours, table + i * targets.size() + first);
      }
    });
  }
}

}  // namespace wyedelta::metric
