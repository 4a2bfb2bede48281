// The queue of Dijkstra's algorithm. A vertex is pushed again when it gets nearer, and the caller
// skips the entries that this leaves behind.
#pragma once

#include <limits>
#include <vector>

#include "graph/dynamic_graph.hpp"

namespace wyedelta::metric {

inline constexpr double kUnreachable = std::numeric_limits<double>::infinity();

class Frontier {
 public:
  struct Item {
    double distance;
    Vertex vertex;
  };

  bool empty() const { return heap_.empty(); }
  void clear() { heap_.clear(); }
  double nearest() const { return empty() ? kUnreachable : heap_[0].distance; }
  Vertex top() const { return heap_[0].vertex; }

  void push(double distance, Vertex vertex) {
    heap_.emplace_back();
    sift_up(heap_.size() - 1, {distance, vertex});
  }

  // The hole sinks to the bottom without a comparison that could be mispredicted.
  Item pop() {
    const Item top = heap_[0], last = heap_.back();
    const std::size_t size = heap_.size() - 1;
    std::size_t hole = 0;
    for (std::size_t child = 1; child < size; hole = child, child = 2 * hole + 1) {
      child += heap_[child + 1].distance < heap_[child].distance && child + 1 < size;
      heap_[hole] = heap_[child];
    }
    sift_up(hole, last);
    heap_.pop_back();
    return top;
  }

 private:
  void sift_up(std::size_t hole, Item item) {
    for (; hole > 0 && item.distance < heap_[(hole - 1) / 2].distance; hole = (hole - 1) / 2) {
      heap_[hole] = heap_[(hole - 1) / 2];
    }
    heap_[hole] = item;
  }

  std::vector<Item> heap_;
};

}  // namespace wyedelta::metric
