#include "minors/minimal_preserver.hpp"

#include <algorithm>
#include <queue>
#include <stdexcept>

#include "support/tasks.hpp"

namespace wyedelta::minors {
namespace {

using Word = std::uint64_t;

std::vector<Vertex> topological_order(const WeightedAdjacency& out, const WeightedAdjacency& in) {
  std::vector<Vertex> order;
  std::vector<std::size_t> waiting(out.n());
  for (Vertex v = 0; v < out.n(); ++v) {
    if ((waiting[v] = in.neighbours(v).size()) == 0) order.push_back(v);
  }
  for (std::size_t i = 0; i < order.size(); ++i) {
    for (const auto& arc : out.neighbours(order[i])) {
      if (--waiting[arc.to] == 0) order.push_back(arc.to);
    }
  }
  if (std::ssize(order) < out.n()) throw std::invalid_argument("the arcs must form no cycle");
  return order;
}

// Invariant: each vertex has a bit for every source that reaches it over the live arcs.
class Preserver {
 public:
  Preserver(const EdgeList& arcs, const Pairs& pairs)
      : out_(arcs.arcs(true)),
        in_(arcs.reversed().arcs(true)),
        order_(topological_order(out_, in_)),
        words_((pairs.sources.size() + 63) / 64),
        rank_(arcs.n),
        live_(arcs.m(), true),
        is_target_(arcs.n),
        reached_by_(words_ * arcs.n),
        needs_(reached_by_.size()),
        own_bits_(arcs.n),
        row_(words_) {
    for (std::size_t i = 0; i < pairs.sources.size(); ++i) {
      own_bits_[pairs.sources[i]].push_back(i);
      for (const Vertex t : pairs.targets_of(i)) {
        needs_[t * words_ + i / 64] |= Word{1} << i % 64;
        is_target_[t] = true;
      }
    }
    for (Vertex i = 0; i < arcs.n; ++i) {
      rank_[order_[i]] = i;
      gather(order_[i]);
      std::ranges::copy(row_, bits(order_[i]).begin());
    }
  }

  // From the sinks up: by then, every live arc that leaves the vertex is needed.
  std::vector<Slot> prune() {
    std::vector<Slot> kept;
    const auto is_live = [&](const auto& arc) -> bool { return live_[arc.slot]; };
    for (Vertex i = out_.n() - 1; i >= 0; --i) {
      checkpoint("Deleting arcs", 1 - double(i) / out_.n());
      const Vertex v = order_[i];
      const bool leads_on = std::ranges::any_of(out_.neighbours(v), is_live);
      const bool only_way_in = in_.neighbours(v).size() == 1 && own_bits_[v].empty();
      for (const auto& arc : in_.neighbours(v)) {
        if ((leads_on && only_way_in) || !try_deleting(arc.slot, v)) kept.push_back(arc.slot);
      }
    }
    return kept;
  }

 private:
  std::span<Word> bits(Vertex v) { return std::span(reached_by_).subspan(v * words_, words_); }

  void gather(Vertex v) {
    std::ranges::fill(row_, 0);
    for (const std::size_t i : own_bits_[v]) row_[i / 64] |= Word{1} << i % 64;
    for (const auto& arc : in_.neighbours(v)) {
      if (!live_[arc.slot]) continue;
      std::ranges::transform(row_, bits(arc.to), row_.begin(), std::bit_or<>());
    }
  }

  bool loses_pair(Vertex v) {
    for (std::size_t w = 0; is_target_[v] && w < words_; ++w) {
      if (bits(v)[w] & ~row_[w] & needs_[v * words_ + w]) return true;
    }
    return false;
  }

  // Follows the loss downstream, and takes it back as soon as it breaks a pair.
  bool try_deleting(Slot arc, Vertex head) {
    live_[arc] = false;
    changed_.clear();
    old_bits_.clear();
    std::priority_queue<Vertex, std::vector<Vertex>, std::greater<>> ranks;
    ranks.push(rank_[head]);
    while (!ranks.empty()) {
      const Vertex v = order_[ranks.top()];
      while (!ranks.empty() && ranks.top() == rank_[v]) ranks.pop();
      gather(v);
      if (std::ranges::equal(row_, bits(v))) continue;
      if (loses_pair(v)) {
        for (std::size_t i = 0; i < changed_.size(); ++i) {
          std::copy_n(old_bits_.begin() + i * words_, words_, bits(changed_[i]).begin());
        }
        live_[arc] = true;
        return false;
      }
      changed_.push_back(v);
      old_bits_.insert(old_bits_.end(), bits(v).begin(), bits(v).end());
      std::ranges::copy(row_, bits(v).begin());
      for (const auto& arc : out_.neighbours(v)) {
        if (live_[arc.slot]) ranks.push(rank_[arc.to]);
      }
    }
    return true;
  }

  WeightedAdjacency out_, in_;
  std::vector<Vertex> order_;
  std::size_t words_;
  std::vector<Vertex> rank_, changed_;
  std::vector<bool> live_, is_target_;
  std::vector<Word> reached_by_, needs_;
  std::vector<std::vector<std::size_t>> own_bits_;
  std::vector<Word> row_, old_bits_;
};

}  // namespace

std::vector<Slot> minimal_preserver(const EdgeList& arcs, const Pairs& pairs) {
  return Preserver(arcs, pairs).prune();
}

}  // namespace wyedelta::minors
