#include "electrical/factor/solves.hpp"

#include <algorithm>
#include <atomic>
#include <optional>

#include "electrical/factor/substitution.hpp"
#include "support/refusal.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

using Block = FactorView::Block;

constexpr int kMostAlone = 2;  // columns that are solved faster one by one than as eight
constexpr std::int64_t kEdgesPerTask = 1 << 15;

// Turns the columns from `first` on into potentials, or says which is the first to be refused.
std::optional<Refusal> solve_batch(const FactorView& factor, const Columns& currents,
                                   std::int64_t first, int count, bool linear, Block& block,
                                   double* potentials) {
  const Components& components = factor.components();
  const Substitution& substitution = factor.substitution();
  const int sides = block.sides();
  const BlockKernels& kernels = block_kernels(sides);
  const RowMap rows{substitution.vertex_to_position().data(), components.vertex_to_component.data(),
                    factor.graph().n()};
  for (const int position : substitution.empty_positions())
    std::fill_n(&block(position, 0), sides, 0.0);
  std::vector<double> sums(components.sizes.size() * sides), magnitudes(sums.size());
  kernels.gather(currents.data + first * currents.column_stride, currents.row_stride,
                 currents.column_stride, count, rows, block.data(), sums.data(), magnitudes.data());
  for (int side = 0; side < count; ++side) {
    for (std::size_t c = 0; c < components.sizes.size(); ++c) {
      const double net = sums[c * sides + side], magnitude = magnitudes[c * sides + side];
      if (!is_workable(magnitude)) return Refusal{"bad_current", {double(first + side)}};
      if (linear || balances(net, magnitude) || (c == 0 && factor.grounded())) continue;
      return Refusal{"unbalanced",
                     {double(components.first_vertices[c]), net, double(first + side)}};
    }
  }
  if (linear) factor.centre(block);
  factor.solve(block);
  kernels.scatter(block.data(), rows, factor.means(block).data(), count, potentials + first,
                  currents.count);
  return {};
}

}  // namespace

std::shared_ptr<double[]> room_for_result(std::size_t count) {
  constexpr std::size_t kPage = 512, kHugePage = 512 * kPage;  // doubles
  const std::shared_ptr<double[]> room = aligned_doubles(count);
  if (count < 2 * kHugePage || thread_limit() == 1) return room;
  parallel_for((count + kHugePage - 1) / kHugePage, thread_limit(), [&](std::size_t task, int) {
    for (std::size_t i = task * kHugePage; i < std::min(count, (task + 1) * kHugePage); i += kPage)
      room[i] = 0;
  });
  return room;
}

void solve_columns(const FactorView& factor, const Columns& currents, bool linear,
                   double* potentials) {
  if (currents.count <= kMostAlone) {
    Block block(factor, 1);
    for (int column = 0; column < currents.count; ++column) {
      if (const auto refusal = solve_batch(factor, currents, column, 1, linear, block, potentials))
        throw *refusal;
    }
    return;
  }
  // Batches start in order, so the earliest refusal is found whatever the threads do.
  std::vector<std::optional<Refusal>> refusals(currents.count / kSides + 1);
  std::atomic<std::size_t> refused = currents.count;
  factor.for_batches(currents.count, "Solving", [&](std::size_t first, int count, Block& block) {
    if (first > refused) return;
    refusals[first / kSides] =
        solve_batch(factor, currents, first, count, linear, block, potentials);
    if (refusals[first / kSides]) refused = first;
  });
  for (const auto& refusal : refusals) {
    if (refusal) throw *refusal;
  }
}

std::vector<std::int32_t> edge_positions(const FactorView& factor) {
  std::vector<std::int32_t> ends;
  ends.reserve(2 * factor.graph().m());
  for (const Slot slot : factor.graph().slots_by_id()) {
    ends.push_back(factor.position(factor.graph().edge(slot).u));
    ends.push_back(factor.position(factor.graph().edge(slot).v));
  }
  return ends;
}

// Each round solves one batch a thread. Every edge then adds them up in order, so its sum does not
// depend on the number of threads.
std::vector<double> squared_drops(const FactorView& factor, const SparseColumns& columns,
                                  std::span<const double> coefficients,
                                  std::span<const std::int32_t> ends) {
  const std::int64_t m = ends.size() / 2, count = coefficients.size();
  const int sides = count <= kMostAlone ? 1 : kSides;
  const std::int64_t batches = (count + sides - 1) / sides;
  const int workers =
      m < kEdgesPerTask / 8 ? 1 : int(std::min<std::int64_t>(thread_limit(), batches));
  std::vector<double> sums(m), padded(coefficients.begin(), coefficients.end());
  padded.resize(batches * sides);
  std::vector<Block> blocks;
  for (int worker = 0; worker < workers; ++worker) blocks.emplace_back(factor, sides);
  for (std::int64_t done = 0; done < batches; done += workers) {
    checkpoint("Solving", double(done) / batches);
    const std::int64_t round = std::min<std::int64_t>(workers, batches - done);
    parallel_for(round, workers, [&](std::int64_t i, int) {
      blocks[i].clear();
      for (std::int64_t j = (done + i) * sides; j < std::min(count, (done + i + 1) * sides); ++j) {
        for (std::int64_t k = columns.starts[j]; k < columns.starts[j + 1]; ++k) {
          blocks[i](factor.position(columns.vertices[k]), j % sides) += columns.currents[k];
        }
      }
      factor.solve(blocks[i]);
    });
    parallel_for((m + kEdgesPerTask - 1) / kEdgesPerTask, workers, [&](std::int64_t task, int) {
      const std::int64_t first = task * kEdgesPerTask;
      for (std::int64_t i = 0; i < round; ++i) {
        block_kernels(sides).add_squared_drops(blocks[i].data(), &ends[2 * first],
                                               std::min(kEdgesPerTask, m - first),
                                               &padded[(done + i) * sides], &sums[first]);
      }
    });
  }
  return sums;
}

}  // namespace wyedelta
