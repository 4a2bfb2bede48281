#include "metric/separator/labels.hpp"

#include <algorithm>
#include <bit>

#include "support/tasks.hpp"

namespace wyedelta::metric {
namespace {

// A label fills whole vectors, with infinities after its end.
int padded(int size) { return (size + kSlack - 1) / kSlack * kSlack; }

}  // namespace

Labels::Labels(const Shortcuts& shortcuts)
    : kernels_(shortcuts.kernels()),
      sides_(shortcuts.sides()),
      nodes_(shortcuts.postorder()),
      labels_(shortcuts.point_count()),
      least_above_(1, std::vector<std::int32_t>(nodes_.size())),
      entries_(nullptr, {0}) {
  const SeparatorTree& tree = shortcuts.tree();
  std::vector<std::int32_t> down_to(
      tree.node_count());  // the columns from the root to a node's end
  for (auto rank = std::int32_t(nodes_.size()); rank-- > 0;) {
    const TreeNode& node = tree[nodes_[rank]];
    std::int32_t size = least_above_[0][rank] = down_to[node.parent];
    for (int k = node.columns; k-- > 0;) {
      labels_[shortcuts.number(node.front[k])] = {side_size_, ++size, rank};
      side_size_ += padded(size);
    }
    down_to[nodes_[rank]] = size;
  }
}

Cost Labels::cost() const {
  const double entries = double(side_size_) * sides_;
  const double index = 16.0 * labels_.size() + 4.0 * nodes_.size() * std::bit_width(nodes_.size());
  return {8 * entries + index, 4 * entries + 200.0 * sides_ * labels_.size()};
}

// A point's label is the least over its shortcuts of the length plus the label at the far end.
// Farther rows have shorter labels, so fewer of them count for each later stretch.
void Labels::fill_node(const Shortcuts& shortcuts, Node node, int side,
                       std::vector<Detour>& detours, std::vector<int>& sizes) {
  const std::vector<Point>& front = shortcuts.tree()[node].front;
  detours.resize(front.size());
  sizes.resize(front.size());
  for (int k = shortcuts[node].columns(); k-- > 0;) {
    const double* const row = shortcuts[node].row(side, k);
    int count = 0;
    for (int j = k + 1; j < std::ssize(front); ++j) {
      const Label& above = labels_[shortcuts.number(front[j])];
      detours[count] = {row[j], entries(side, above)};
      sizes[count] = padded(above.size);
      count += row[j] != kUnreachable;
    }
    const Label& label = labels_[shortcuts.number(front[k])];
    double* const out = entries(side, label);
    std::fill_n(out, padded(label.size), kUnreachable);
    for (int done = 0; count > 0; --count) {
      if (sizes[count - 1] == done) continue;
      kernels_.relax(out, {done, sizes[count - 1]}, detours.data(), count);
      done = sizes[count - 1];
    }
    out[label.size - 1] = 0;
  }
}

void Labels::fill(const Shortcuts& shortcuts) {
  for (std::size_t half = 1; 2 * half <= nodes_.size(); half *= 2) {
    const std::vector<std::int32_t>& shorter = least_above_.back();
    std::vector<std::int32_t> longer(shorter.size() - half);
    for (std::size_t i = 0; i < longer.size(); ++i)
      longer[i] = std::min(shorter[i], shorter[i + half]);
    least_above_.push_back(std::move(longer));
  }
  const std::size_t bytes = (sides_ * side_size_ + kSlack) * sizeof(double);
  entries_ = {static_cast<double*>(allocate_scattered(bytes)), {bytes}};

  // Reversed, the postorder lists a node before its subtree. So a task of neighbouring ranks needs
  // only its first node's ancestors from outside, and those are filled beforehand.
  const SeparatorTree& tree = shortcuts.tree();
  const auto tasks = std::int64_t(std::min<std::size_t>(1 + side_size_ / (1 << 20), 1024));
  const auto start = [&](std::int64_t task) { return nodes_.size() * (tasks - task) / tasks; };
  std::vector<bool> shared(tree.node_count());
  for (std::int64_t task = 1; task < tasks && start(task) > 0; ++task) {
    Node node = tree[nodes_[start(task) - 1]].parent;
    for (; node != kTop && !shared[node]; node = tree[node].parent) shared[node] = true;
  }
  const auto fill_ranks = [&](std::size_t first, std::size_t last, bool wanted) {
    std::vector<Detour> detours;
    std::vector<int> sizes;
    for (std::size_t rank = last; rank-- > first;) {
      if (shared[nodes_[rank]] != wanted) continue;
      if (wanted) checkpoint();
      for (int side = 0; side < sides_; ++side)
        fill_node(shortcuts, nodes_[rank], side, detours, sizes);
    }
  };
  fill_ranks(0, nodes_.size(), true);
  parallel_for(tasks, thread_limit(), [&](std::int64_t task, int) {
    checkpoint("Building labels", double(task) / double(tasks));
    fill_ranks(start(task + 1), start(task), false);
  });
}

// Between two nodes in postorder, the highest is a child of their lowest common ancestor.
int Labels::shared_size(const Label& a, const Label& b) const {
  const int size = std::min(a.size, b.size);
  if (a.rank == b.rank) return size;
  const auto [first, last] = std::minmax(a.rank, b.rank);
  const int level = std::bit_width(unsigned(last - first)) - 1;
  return std::min({size, least_above_[level][first], least_above_[level][last - (1 << level)]});
}

double Labels::distance(Vertex s, Vertex t) const {
  const Label &from = labels_[s], &to = labels_[t];
  return kernels_.least_sum(entries(0, from), entries(sides_ - 1, to), shared_size(from, to));
}

// In groups and stages, so that the waits for memory overlap.
void Labels::distances(std::span<const Vertex> sources, std::span<const Vertex> targets,
                       std::span<double> answers) const {
  constexpr std::size_t kGroup = 32, kLead = 3;
  constexpr int kMostLoaded = 128;
  const double *from[kGroup], *to[kGroup];
  int sizes[kGroup];
  for (std::size_t first = 0; first < answers.size(); first += kGroup) {
    const std::size_t count = std::min(kGroup, answers.size() - first);
    for (std::size_t i = first + count; i < std::min(first + 2 * kGroup, answers.size()); ++i) {
      prefetch_line(&labels_[sources[i]]);
      prefetch_line(&labels_[targets[i]]);
    }
    for (std::size_t i = 0; i < count; ++i) {
      const Label &a = labels_[sources[first + i]], &b = labels_[targets[first + i]];
      from[i] = entries(0, a);
      to[i] = entries(sides_ - 1, b);
      sizes[i] = shared_size(a, b);
    }
    for (std::size_t i = 0; i < count + kLead; ++i) {
      for (int at = 0; i < count && at < std::min(sizes[i], kMostLoaded); at += 8) {
        prefetch_line(from[i] + at);
        prefetch_line(to[i] + at);
      }
      if (i < kLead) continue;
      answers[first + i - kLead] =
          kernels_.least_sum(from[i - kLead], to[i - kLead], sizes[i - kLead]);
    }
  }
}

}  // namespace wyedelta::metric
