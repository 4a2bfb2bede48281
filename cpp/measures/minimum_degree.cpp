// An eliminated vertex lives on as an element: the clique that it left among its neighbours. Each
// other vertex lists its elements first, and then the neighbours that no element covers. That list
// never grows. Vertices with equal lists merge, and are eliminated together.
#include "measures/minimum_degree.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kMostWorkPerArc = 40, kLittleWork = 1e6;  // list entries read

class MinimumDegree {
 public:
  explicit MinimumDegree(Csr graph)
      : lists_(std::move(graph.targets)), nodes_(graph.n()), firsts_(graph.n() + 1, kNone) {
    const double dense = 16 + 10 * std::sqrt(graph.n());  // Such a list would be read too often.
    for (Vertex v = graph.n(); v-- > 0;) {
      Node& node = nodes_[v];
      node.start = graph.offsets[v];
      node.degree = node.length = Vertex(graph.offsets[v + 1] - graph.offsets[v]);
      node.last_twin = v;
      if (node.degree > dense) {
        node.weight = 0;
        hubs_.push_back(v);
      } else {
        link(v);
        ++remaining_;
      }
    }
  }

  std::optional<std::vector<Vertex>> run(double most_flops) {
    const double most_work = kLittleWork + kMostWorkPerArc * double(lists_.size());
    while (remaining_ > 0) {
      if (++step_ % 1024 == 0) checkpoint("Ordering", 1 - double(remaining_) / nodes_.size());
      while (firsts_[least_] == kNone) ++least_;
      const Vertex pivot = firsts_[least_];
      const std::size_t before = order_.size();
      unlink(pivot);
      gather(pivot);
      emit(pivot);
      prune(pivot);
      merge_twins();
      finish(pivot);
      double rows = nodes_[pivot].degree + double(hubs_.size());
      for (std::size_t column = before; column < order_.size(); ++column) {
        ++rows;
        most_flops -= rows * rows;
      }
      if (most_flops < 0 || work_ > most_work) return std::nullopt;
    }
    order_.insert(order_.end(), hubs_.begin(), hubs_.end());
    return std::move(order_);
  }

 private:
  struct Node {
    std::int64_t start;
    Vertex length, elements = 0;
    Vertex weight = 1;   // how many vertices it stands for; 0 once merged or eliminated
    Vertex degree;       // a bound; of an element, the weight of its members, or 0 once absorbed
    Vertex step = 0;     // when it was last in the pivot's clique, or its `outside` was set
    Vertex outside = 0;  // of an element, the weight of its members beyond the pivot's clique
    Vertex previous = kNone, next = kNone;  // of the same degree
    Vertex next_twin = kNone, last_twin;
  };

  std::span<Vertex> list(Vertex v) { return {lists_.data() + nodes_[v].start, size(v)}; }
  std::span<Vertex> elements(Vertex v) { return list(v).first(nodes_[v].elements); }
  std::span<Vertex> neighbours(Vertex v) { return list(v).subspan(nodes_[v].elements); }
  std::size_t size(Vertex v) const { return nodes_[v].length; }

  void link(Vertex v) {
    Node& node = nodes_[v];
    node.previous = kNone;
    node.next = std::exchange(firsts_[node.degree], v);
    if (node.next != kNone) nodes_[node.next].previous = v;
    least_ = std::min(least_, node.degree);
  }
  void unlink(Vertex v) {
    const Node& node = nodes_[v];
    (node.previous == kNone ? firsts_[node.degree] : nodes_[node.previous].next) = node.next;
    if (node.next != kNone) nodes_[node.next].previous = node.previous;
  }
  void emit(Vertex v) {
    remaining_ -= std::exchange(nodes_[v].weight, 0);
    for (; v != kNone; v = nodes_[v].next_twin) order_.push_back(v);
  }

  // Finds the pivot's clique, which absorbs its elements.
  void gather(Vertex pivot) {
    clique_.clear();
    nodes_[pivot].step = step_;
    const auto add = [&](std::span<const Vertex> vertices) {
      for (const Vertex v : vertices) {
        if (nodes_[v].weight == 0 || std::exchange(nodes_[v].step, step_) == step_) continue;
        clique_.push_back(v);
        unlink(v);
      }
    };
    add(neighbours(pivot));
    for (const Vertex element : elements(pivot)) {
      if (std::exchange(nodes_[element].degree, 0) > 0) add(list(element));
    }
  }

  // Drops from its members' lists what the clique covers, and weighs what they reach beyond it.
  void prune(Vertex pivot) {
    for (const Vertex v : clique_) {
      work_ += nodes_[v].length;
      for (const Vertex e : elements(v)) {
        Node& element = nodes_[e];
        if (std::exchange(element.step, step_) != step_) element.outside = element.degree;
        element.outside -= nodes_[v].weight;
      }
    }
    hashes_.clear();
    for (const Vertex v : clique_) {
      Node& node = nodes_[v];
      Vertex *const first = list(v).data(), *end = first;
      std::int64_t beyond = 0;
      std::uint32_t hash = 0;
      const auto keep = [&](Vertex w, Vertex weight) {
        *end++ = w;
        beyond += weight;
        hash += w;
      };
      for (const Vertex e : elements(v)) {
        if (nodes_[e].outside > 0) {
          keep(e, nodes_[e].outside);
        } else {
          nodes_[e].degree = 0;
        }
      }
      const auto kept_elements = Vertex(end - first);
      for (const Vertex w : neighbours(v)) {
        if (nodes_[w].weight > 0 && nodes_[w].step != step_) keep(w, nodes_[w].weight);
      }
      if (beyond == 0) {  // It adds no fill to the pivot's.
        emit(v);
        continue;
      }
      // There is room, for the list has lost the pivot or one of its elements.
      *end = first[kept_elements];
      first[kept_elements] = pivot;
      node.elements = kept_elements + 1;
      node.length = Vertex(end - first) + 1;
      node.degree = Vertex(std::min<std::int64_t>(node.degree, beyond));
      hashes_.push_back(std::uint64_t(hash) << 32 | std::uint32_t(v));
    }
  }

  void merge_twins() {
    std::ranges::sort(hashes_);
    for (std::size_t i = 1, first = 0; i < hashes_.size(); ++i) {
      const auto u = Vertex(hashes_[first]), v = Vertex(hashes_[i]);
      if (hashes_[first] >> 32 != hashes_[i] >> 32 || !same_lists(u, v)) {
        first = i;
        continue;
      }
      nodes_[u].weight += std::exchange(nodes_[v].weight, 0);
      nodes_[std::exchange(nodes_[u].last_twin, nodes_[v].last_twin)].next_twin = v;
    }
  }

  bool same_lists(Vertex u, Vertex v) {
    if (size(u) != size(v)) return false;
    for (const Vertex w : {u, v}) {
      std::ranges::sort(elements(w));
      std::ranges::sort(neighbours(w));
    }
    return std::ranges::equal(list(u), list(v));
  }

  // Makes the pivot an element, and gives its members their new degrees.
  void finish(Vertex pivot) {
    std::erase_if(clique_, [&](Vertex v) { return nodes_[v].weight == 0; });
    Node& element = nodes_[pivot];
    element.degree = 0;
    for (const Vertex v : clique_) element.degree += nodes_[v].weight;
    for (const Vertex v : clique_) {
      Node& node = nodes_[v];
      node.degree = std::min(node.degree, remaining_ - element.degree);
      node.degree += element.degree - node.weight;
      link(v);
    }
    element.start = std::ssize(lists_);
    element.length = Vertex(clique_.size());
    lists_.insert(lists_.end(), clique_.begin(), clique_.end());
  }

  std::vector<Vertex> lists_;
  std::vector<Node> nodes_;
  std::vector<Vertex> firsts_;  // of each degree
  std::vector<Vertex> order_, hubs_, clique_;
  std::vector<std::uint64_t> hashes_;
  Vertex least_ = 0, remaining_ = 0, step_ = 0;
  double work_ = 0;
};

}  // namespace

std::optional<std::vector<Vertex>> minimum_degree_order(Csr graph, double most_flops) {
  return MinimumDegree(std::move(graph)).run(most_flops);
}

}  // namespace wyedelta
