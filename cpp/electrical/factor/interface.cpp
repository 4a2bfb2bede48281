#include "electrical/factor/interface.hpp"

#include <algorithm>

#include "electrical/factor/biharmonic.hpp"
#include "electrical/factor/factor.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

constexpr double kWorkWorthThreads = 1e6;  // factor entries times batches

}  // namespace

FactorView::FactorView(Factor& factor)
    : substitution_(factor.substitution()),
      factor_(factor),
      graph_(factor.graph()),
      components_(factor.components()),
      vertex_to_position_(substitution_.vertex_to_position()),
      position_to_vertex_(substitution_.position_to_vertex()),
      position_to_component_(substitution_.position_to_component()) {
  factor.top().require_regular();
}

double FactorView::conductance(Slot slot) const {
  return factor_.links().conductance(graph_.edge(slot).weight);
}
bool FactorView::grounded() const { return factor_.options().grounded; }
double FactorView::entries() const { return substitution_.entries(); }
Spreads FactorView::spreads() const { return all_spreads(factor_); }

FactorView::Block::Block(const FactorView& factor, int sides)
    : sides_(sides),
      size_(std::size_t(factor.positions()) * sides),
      numbers_(aligned_doubles(size_)) {}

void FactorView::Block::clear() { std::fill_n(data(), size_, 0.0); }
void FactorView::Block::copy(Block& other) { std::copy_n(other.data(), size_, data()); }

void FactorView::solve(Block& block) const {
  substitution_.forward(block.data(), block.sides());
  const std::vector<Point>& pinned = factor_.tree()[kTop].front;
  std::vector<double> values(pinned.size());
  for (int side = 0; side < block.sides() && !pinned.empty(); ++side) {
    for (std::size_t j = 0; j < pinned.size(); ++j) values[j] = block(position(pinned[j]), side);
    values = factor_.top().solve(values.data());
    values.resize(pinned.size());  // Without signs there is no system, but at most a ground.
    for (std::size_t j = 0; j < pinned.size(); ++j) block(position(pinned[j]), side) = values[j];
  }
  substitution_.backward(block.data(), block.sides());
}

std::vector<double> FactorView::potentials(std::span<const double> currents) const {
  Block block(*this, 1);
  block.clear();
  for (Vertex v = 0; v < graph_.n(); ++v) block(position(v), 0) = currents[v];
  solve(block);
  std::vector<double> found(graph_.n());
  for (Vertex v = 0; v < graph_.n(); ++v) found[v] = block(position(v), 0);
  return found;
}

void FactorView::send_across(std::span<const Slot> slots, Block& block) const {
  block.clear();
  for (int side = 0; side < std::ssize(slots); ++side) {
    block(position(graph_.edge(slots[side]).u), side) += 1;
    block(position(graph_.edge(slots[side]).v), side) -= 1;
  }
  solve(block);
}

std::vector<double> FactorView::means(Block& block) const {
  const int sides = block.sides();
  std::vector<double> sums(components_.sizes.size() * sides);
  block_kernels(sides).add_up(block.data(), position_to_component_.data(), positions(),
                              sums.data());
  for (std::size_t c = 0; c < components_.sizes.size(); ++c) {
    for (double& sum : std::span(sums).subspan(c * sides, sides)) {
      sum = c == 0 && grounded() ? 0 : sum / components_.sizes[c];
    }
  }
  return sums;
}

void FactorView::centre(Block& block) const {
  block_kernels(block.sides())
      .subtract(block.data(), position_to_component_.data(), positions(), means(block).data());
}

void FactorView::for_batches(std::size_t items, const char* stage,
                             const std::function<void(std::size_t, int, Block&)>& body) const {
  const std::int64_t batches = (items + kSides - 1) / kSides;
  const bool small = entries() * batches < kWorkWorthThreads;
  const int workers = small ? 1 : int(std::min<std::int64_t>(thread_limit(), batches));
  std::vector<Block> blocks;
  for (int worker = 0; worker < workers; ++worker) blocks.emplace_back(*this);
  parallel_for(batches, workers, [&](std::int64_t batch, int worker) {
    const std::size_t first = batch * kSides;
    checkpoint(stage, double(first) / items);
    body(first, int(std::min<std::size_t>(kSides, items - first)), blocks[worker]);
  });
}

}  // namespace wyedelta
