// Union-find by size, with path halving.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace wyedelta {

class DisjointSets {
 public:
  explicit DisjointSets(std::int32_t items) : parents_(items, -1), count_(items) {}

  std::int32_t count() const { return count_; }
  std::int32_t size_of(std::int32_t item) { return -parents_[find(item)]; }
  bool same(std::int32_t a, std::int32_t b) { return find(a) == find(b); }

  // Makes each item a set of its own again.
  void reset() {
    count_ = std::int32_t(parents_.size());
    parents_.assign(count_, -1);
  }
  void add() {
    parents_.push_back(-1);
    ++count_;
  }

  std::int32_t find(std::int32_t item) {
    for (; parents_[item] >= 0; item = parents_[item]) {
      if (parents_[parents_[item]] >= 0) parents_[item] = parents_[parents_[item]];
    }
    return item;
  }

  // Returns the item that now stands for both.
  std::int32_t unite(std::int32_t a, std::int32_t b) {
    a = find(a);
    b = find(b);
    if (a == b) return a;
    if (parents_[a] > parents_[b]) std::swap(a, b);
    parents_[a] += parents_[b];
    parents_[b] = a;
    --count_;
    return a;
  }

  // The set of each item, numbered in order of first item.
  std::vector<std::int32_t> numbering() {
    std::vector<std::int32_t> numbers(parents_.size(), -1);
    for (std::int32_t item = 0, next = 0; item < std::ssize(numbers); ++item) {
      std::int32_t& number = numbers[find(item)];
      if (number < 0) number = next++;
      numbers[item] = number;
    }
    return numbers;
  }

 private:
  std::vector<std::int32_t> parents_;  // minus the size, at a root
  std::int32_t count_;
};

}  // namespace wyedelta
