#include "applications/factored_network.hpp"

#include <numeric>

#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr int kWindow = 2048;
constexpr double kWorkWorthThreads = 1e6;  // factor entries times batches

}  // namespace

const LaneKernels& lanes() { return WYEDELTA_WIDEST(lane_kernels); }

FactoredNetwork::Block::Block(const FactoredNetwork& network)
    : size_(std::size_t(network.positions() + network.flat_.top) * kSides),
      numbers_(aligned_doubles(size_ + kSides)) {}

FactoredNetwork::FactoredNetwork(DynamicGraph&& graph, const Factor::Options& options)
    : graph_(std::move(graph)), factor_(graph_, options) {
  flatten();
}

void FactoredNetwork::add_edge(Vertex u, Vertex v, double conductance) {
  graph_.insert(u, v, conductance, graph_.slot_count());
  factor_.change(u, v, {}, conductance);
  flatten();
}

void FactoredNetwork::set_conductance(Slot slot, double conductance) {
  const Edge old = graph_.edge(slot);
  graph_.set_weight(slot, conductance);
  factor_.change(old.u, old.v, old.weight, conductance);
  flatten();
}

void FactoredNetwork::flatten() {
  factor_.settle();
  const PivotedTop& top = factor_.top();
  top.require_regular();
  const SeparatorTree& tree = factor_.tree();
  const std::vector<Node> nodes = tree.subtree(kTop);
  std::vector<std::int32_t> split_to_position(tree.split_count()), front;
  const auto position_of = [&](Point p) -> std::int32_t& {
    return is_hidden(p) ? split_to_position[split_index(p)] : vertex_to_position_[p];
  };
  vertex_to_position_.resize(tree.vertex_count());
  position_to_point_.clear();
  for (const Node node : nodes) {
    for (int j = 0; j < tree[node].columns; ++j) {
      position_of(tree[node].front[j]) = positions();
      position_to_point_.push_back(tree[node].front[j]);
    }
  }
  starts_.assign(1, 0);
  rows_.clear();
  shares_.clear();
  inverse_pivots_.clear();
  top_inverse_.clear();
  for (const Node node : std::span(nodes).first(nodes.size() - 1)) {
    const Panel& panel = factor_.panels()[node];
    front.clear();
    for (const Point p : tree[node].front) front.push_back(position_of(p));
    for (int j = 0; j < panel.columns; ++j) {
      if (starts_.size() % 1024 == 0) checkpoint();
      for (int i = j + 1; i < panel.rows; ++i) {
        if (const double share = entry(panel, i, j); share != 0) {
          rows_.push_back(front[i]);
          shares_.push_back(share);
        }
      }
      starts_.push_back(std::ssize(rows_));
      inverse_pivots_.push_back(inverse_pivot(panel, j));
    }
  }
  schedule();
  for (int i = 0; i < top.size(); ++i) {
    for (int j = 0; j < top.size(); ++j) top_inverse_.push_back(top.inverse(i, j));
  }
  flat_ = {
      positions() - top.size(), top.size(),         starts_.data(), rows_.data(), shares_.data(),
      inverse_pivots_.data(),   top_inverse_.data()};
}

// Most columns hold a few entries, so a solve would spend its time mispredicting where they end.
// Within each window, which keeps memory access local, this sorts them by height in the elimination
// tree and then by length. Every column still precedes its rows.
void FactoredNetwork::schedule() {
  const int eliminated = static_cast<int>(inverse_pivots_.size());
  std::vector<std::int32_t> heights(positions()), new_to_old(positions()), old_to_new(positions());
  for (int j = 0; j < eliminated; ++j) {
    for (std::int64_t k = starts_[j]; k < starts_[j + 1]; ++k) {
      heights[rows_[k]] = std::max(heights[rows_[k]], heights[j] + 1);
    }
  }
  std::iota(new_to_old.begin(), new_to_old.end(), 0);
  for (int first = 0; first < eliminated; first += kWindow) {
    std::ranges::stable_sort(
        std::span(new_to_old).subspan(first, std::min(kWindow, eliminated - first)), {},
        [&](int j) { return std::pair(heights[j], starts_[j + 1] - starts_[j]); });
  }
  for (int j = 0; j < positions(); ++j) old_to_new[new_to_old[j]] = j;
  checkpoint();

  const auto points = position_to_point_, rows = rows_;
  const auto shares = shares_, inverse_pivots = inverse_pivots_;
  const auto starts = starts_;
  for (int j = 0; j < eliminated; ++j) {
    const int old = new_to_old[j];
    position_to_point_[j] = points[old];
    inverse_pivots_[j] = inverse_pivots[old];
    if (!is_hidden(points[old])) vertex_to_position_[points[old]] = j;
    std::int64_t to = starts_[j];
    for (std::int64_t k = starts[old]; k < starts[old + 1]; ++k, ++to) {
      rows_[to] = old_to_new[rows[k]];
      shares_[to] = shares[k];
    }
    starts_[j + 1] = to;
  }
}

std::vector<double> FactoredNetwork::potentials(std::span<const double> currents) const {
  const std::size_t n = graph_.n(), vectors = n ? currents.size() / n : 0;
  std::vector<double> result(currents.size());
  for_batches(vectors, nullptr, [&](std::size_t first, int count, Block& block) {
    const auto each_entry = [&](auto&& visit) {
      for (Vertex v = 0; v < graph_.n(); ++v) {
        for (int side = 0; side < count; ++side)
          visit(block(position(v), side), (first + side) * n + v);
      }
    };
    block.clear();
    each_entry([&](double& lane, std::size_t i) { lane = currents[i]; });
    solve(block);
    each_entry([&](double& lane, std::size_t i) { result[i] = lane; });
  });
  return result;
}

void FactoredNetwork::send_across(std::span<const Slot> slots, Block& block) const {
  block.clear();
  for (int side = 0; side < std::ssize(slots); ++side) {
    block(position(graph_.edge(slots[side]).u), side) += 1;
    block(position(graph_.edge(slots[side]).v), side) -= 1;
  }
  solve(block);
}

void FactoredNetwork::for_batches(std::size_t items, const char* stage,
                                  const std::function<void(std::size_t, int, Block&)>& body) const {
  const std::int64_t batches = (items + kSides - 1) / kSides;
  const bool small = double(rows_.size() + positions()) * batches < kWorkWorthThreads;
  const int workers = small ? 1 : static_cast<int>(std::min<std::int64_t>(thread_limit(), batches));
  std::vector<Block> blocks;
  for (int worker = 0; worker < workers; ++worker) blocks.emplace_back(*this);
  parallel_for(batches, workers, [&](std::int64_t batch, int worker) {
    const std::size_t first = batch * kSides;
    checkpoint(stage, double(first) / items);
    body(first, static_cast<int>(std::min<std::size_t>(kSides, items - first)), blocks[worker]);
  });
}

}  // namespace wyedelta
