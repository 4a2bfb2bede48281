#include "electrical/sampled/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/random.hpp"
#include "support/refusal.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

// Parallel copies of an edge, seen from one end, with their total conductance.
struct Bundle {
  Vertex to;
  std::int32_t copies;
  double conductance;
};

// All that joins the centre of a star to one neighbour.
struct StarEdge : Bundle {
  double per_copy;
};

// Vertices in doubly linked buckets by degree. Degrees above n share the last bucket.
class DegreeQueue {
 public:
  explicit DegreeQueue(Vertex n) : first_(std::size_t(n) + 1, kNone), items_(n) {}

  bool holds(Vertex v) const { return items_[v].bucket != kNone; }
  void insert(Vertex v, std::int64_t degree) {
    const auto bucket = Vertex(std::min(degree, std::ssize(first_) - 1));
    items_[v] = {bucket, kNone, first_[bucket]};
    if (first_[bucket] != kNone) items_[first_[bucket]].previous = v;
    first_[bucket] = v;
    least_ = std::min<std::int64_t>(least_, bucket);
  }
  void erase(Vertex v) {
    const Item item = std::exchange(items_[v], {});
    (item.previous == kNone ? first_[item.bucket] : items_[item.previous].next) = item.next;
    if (item.next != kNone) items_[item.next].previous = item.previous;
  }
  Vertex least() {
    while (least_ < std::ssize(first_) && first_[least_] == kNone) ++least_;
    return least_ < std::ssize(first_) ? first_[least_] : kNone;
  }

 private:
  struct Item {
    Vertex bucket = kNone, previous = kNone, next = kNone;
  };
  std::vector<Vertex> first_;
  std::vector<Item> items_;
  std::int64_t least_ = 0;
};

class Eliminator {
 public:
  Eliminator(Vertex n, std::span<const WeightedEdge> edges, const SamplingPlan& plan)
      : plan_(plan), random_{plan.seed}, bundles_(n), degree_(n), place_(n, kNone), queue_(n) {
    const auto conducts = [](const WeightedEdge& e) { return e.u != e.v && e.weight > 0; };
    for (const WeightedEdge& e : edges) {
      degree_[e.u] += conducts(e);
      degree_[e.v] += conducts(e);
    }
    for (Vertex v = 0; v < n; ++v) bundles_[v].reserve(std::exchange(degree_[v], 0) + 2);
    for (std::size_t i = 0; i < edges.size(); ++i) {
      const std::int32_t copies = plan.copies.empty() ? plan.samples : plan.copies[i];
      if (conducts(edges[i])) connect(edges[i].u, edges[i].v, copies, edges[i].weight);
    }
    for (Vertex v = n; v-- > 0;) queue_.insert(v, degree_[v]);
    for (const Vertex v : plan.terminals) {
      if (queue_.holds(v)) queue_.erase(v);
    }
  }

  SampledElimination run() && {
    const auto n = Vertex(bundles_.size());
    for (Vertex v; (v = queue_.least()) != kNone && degree_[v] <= plan_.largest_degree;) {
      eliminate(v);
      pace(1 + star_.size());
    }
    for (Vertex v = 0; v < n; ++v) {
      if (place_[v] == kGone) continue;
      take_star(v);
      for (const Bundle& b : star_) result_.remainder.push_back({v, b.to, b.conductance});
    }
    return std::move(result_);
  }

 private:
  static constexpr std::int32_t kGone = -2;
  static constexpr double kBytesPerEdge = 5 * sizeof(Bundle);  // both ends, in lists with slack

  void pace(std::size_t work) {
    if ((work_ += work) < 1 << 14) return;
    work_ = 0;
    checkpoint("Eliminating", double(result_.order.size()) / bundles_.size());
    if (live_edges_ * kBytesPerEdge > plan_.budget) {
      throw Refusal{"too_many_samples", {plan_.budget}};
    }
  }

  void connect(Vertex u, Vertex v, std::int32_t copies, double conductance) {
    append(u, {v, copies, conductance});
    append(v, {u, copies, conductance});
    ++live_edges_;
  }

  // Bundles to eliminated vertices are dropped when a list would otherwise have to grow.
  void append(Vertex v, const Bundle& bundle) {
    std::vector<Bundle>& list = bundles_[v];
    if (list.size() == list.capacity() && std::ssize(list) > degree_[v] * 3 / 2) {
      std::erase_if(list, [&](const Bundle& b) { return place_[b.to] == kGone; });
    }
    list.push_back(bundle);
    ++degree_[v];
  }

  // Removes v, and leaves in star_ one bundle for each of its neighbours.
  void take_star(Vertex v) {
    star_.clear();
    live_edges_ -= degree_[v];
    for (const Bundle& bundle : std::exchange(bundles_[v], {})) {
      std::int32_t& place = place_[bundle.to];
      if (place == kGone) continue;
      --degree_[bundle.to];
      if (place == kNone) {
        place = std::int32_t(star_.size());
        star_.push_back({bundle, 0});
      } else {
        Bundle& merged = star_[place];
        merged.conductance += bundle.conductance;
        merged.copies += std::min(bundle.copies, plan_.samples - merged.copies);
      }
    }
    for (StarEdge& edge : star_) {
      place_[edge.to] = kNone;
      edge.per_copy = edge.conductance / edge.copies;
    }
    place_[v] = kGone;
  }

  void eliminate(Vertex v) {
    queue_.erase(v);
    take_star(v);
    for (const StarEdge& edge : star_) {  // The fill goes there.
      __builtin_prefetch(bundles_[edge.to].data() + bundles_[edge.to].size());
    }
    // Weak copies pick among stronger ones, which keeps the leverage low. Ties fall in an order
    // that differs from star to star, so that no vertex collects the samples of all its neighbours.
    const auto tie = [salt = random_.next() | 1](const Bundle& b) { return (b.to + 1) * salt; };
    std::ranges::sort(star_, [&](const StarEdge& a, const StarEdge& b) {
      return a.per_copy != b.per_copy ? a.per_copy > b.per_copy : tie(a) < tie(b);
    });
    before_.assign(1, 0.0);
    for (const Bundle& bundle : star_) before_.push_back(before_.back() + bundle.conductance);
    for (std::size_t i = 1; i < star_.size(); ++i) join_to_stronger(i);

    result_.order.push_back(v);
    result_.pivots.push_back(before_.back());
    for (const Bundle& bundle : star_) {
      if (queue_.holds(bundle.to)) {
        queue_.erase(bundle.to);
        queue_.insert(bundle.to, degree_[bundle.to]);
      }
      if (!plan_.keep_columns) continue;
      result_.neighbours.push_back(bundle.to);
      result_.shares.push_back(bundle.conductance / before_.back());
    }
    if (plan_.keep_columns) result_.offsets.push_back(std::ssize(result_.neighbours));
  }

  // The clique joins neighbour i to each j < i by cᵢcⱼ/pivot.
  void join_to_stronger(std::size_t i) {
    const auto [from, copies, conductance] = Bundle(star_[i]);
    const double total = conductance * (before_[i] / before_.back());
    pace(std::min<std::size_t>(i, copies));
    if (i <= std::size_t(copies)) {
      for (std::size_t j = 0; j < i; ++j) {
        const double share = star_[j].conductance / before_[i];
        connect(from, star_[j].to, std::max(1, std::int32_t(share * copies)), total * share);
      }
      return;
    }
    // One draw from each of `copies` equal strata of the stronger neighbours' conductance.
    for (std::int32_t copy = 0; copy < copies; ++copy) {
      const double point = (copy + random_.uniform()) / copies * before_[i];
      std::size_t j = 0;
      for (std::size_t span = i; span > 1; span -= span / 2) {
        j += before_[j + span / 2] <= point ? span / 2 : 0;
      }
      connect(from, star_[j].to, 1, total / copies);
    }
  }

  const SamplingPlan& plan_;
  Random random_;
  std::vector<std::vector<Bundle>> bundles_;
  std::vector<std::int64_t> degree_;  // bundles to vertices that remain
  std::vector<std::int32_t> place_;   // in star_, or kNone, or kGone
  DegreeQueue queue_;
  std::vector<StarEdge> star_;
  std::vector<double> before_;  // the conductance of the bundles before each one in star_
  SampledElimination result_;
  std::size_t work_ = 0;  // since the last checkpoint
  std::int64_t live_edges_ = 0;
};

}  // namespace

SampledElimination eliminate_by_sampling(Vertex n, std::span<const WeightedEdge> edges,
                                         const SamplingPlan& plan) {
  return Eliminator(n, edges, plan).run();
}

}  // namespace wyedelta
