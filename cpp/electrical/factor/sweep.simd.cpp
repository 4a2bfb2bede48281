// Many passes through one panel.
//
// In each block, every pass first crosses the diagonal tile, which yields its scalars. Then a few
// rows of the block at a time stay in registers while all the passes pass over them in order. So
// the panel is read and written once, and the work is bound by arithmetic and not by memory.
#include "electrical/factor/block_head.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

// The shares of so many vectors of rows, in so many columns, fit in the registers.
constexpr int kAtOnce = 3, kColumnsAtOnce = kLanes == 8 ? 8 : 4;

// A pass's part in the present block.
struct Crossing {
  Pack currents, betas;
  double* w;  // from the diagonal tile on
  bool changes;
};

// `first` counts vectors of rows from the top of the diagonal tile. Columns start at `kFrom`.
template <int kWidth, int kVectors, int kFrom = 0>
WYEDELTA_INLINE void cross_rows(double* tiles, int first, const Crossing* begin,
                                const Crossing* end, bool changes) {
  constexpr int kColumns = kWidth - kFrom < kColumnsAtOnce ? kWidth - kFrom : kColumnsAtOnce;
  Vector *at[kVectors], shares[kVectors][kColumns];
  WYEDELTA_UNROLL for (int i = 0; i < kVectors; ++i) {
    at[i] = reinterpret_cast<Vector*>(tiles) + ((first + i) / kParts * kWidth + kFrom) * kParts +
            (first + i) % kParts;
    WYEDELTA_UNROLL for (int j = 0; j < kColumns; ++j) {
      shares[i][j] = at[i][j * kParts];
      __builtin_prefetch(at[i] + j * kParts + 4 * kVectors * kWidth);
    }
  }
  for (const Crossing* c = begin; c != end; ++c) {
    Vector *const w = reinterpret_cast<Vector*>(c->w) + first, x[kVectors];
    const double* y = reinterpret_cast<const double*>(&c->currents) + kFrom;
    const double* beta = reinterpret_cast<const double*>(&c->betas) + kFrom;
    WYEDELTA_UNROLL for (int i = 0; i < kVectors; ++i) x[i] = w[i];
    if (c->changes) {
      asm("" : "+r"(y));  // or the compiler hoists what both branches share, and spills it
      WYEDELTA_UNROLL for (int j = 0; j < kColumns; ++j) {
        WYEDELTA_UNROLL for (int i = 0; i < kVectors; ++i) x[i] += y[j] * shares[i][j];
        WYEDELTA_UNROLL for (int i = 0; i < kVectors; ++i) shares[i][j] -= beta[j] * x[i];
      }
    } else {
      WYEDELTA_UNROLL for (int j = 0; j < kColumns; ++j) {
        WYEDELTA_UNROLL for (int i = 0; i < kVectors; ++i) x[i] += y[j] * shares[i][j];
      }
    }
    WYEDELTA_UNROLL for (int i = 0; i < kVectors; ++i) w[i] = x[i];
  }
  if (changes) {  // Threads that only measure may share a panel.
    WYEDELTA_UNROLL for (int i = 0; i < kVectors; ++i) {
      WYEDELTA_UNROLL for (int j = 0; j < kColumns; ++j) at[i][j * kParts] = shares[i][j];
    }
  }
  if constexpr (kFrom + kColumns < kWidth) {
    cross_rows<kWidth, kVectors, kFrom + kColumns>(tiles, first, begin, end, changes);
  }
}

// `row` is the block's first, and `tiles` counts from there.
template <int kWidth>
bool sweep_block(double* block, int row, int tiles, BatchedPass* const* batched, int count) {
  Crossing crossings[kMostInSweep], *end = crossings;
  bool cancelled = false, changes = false;
  Head<kWidth> head(block);
  const bool grounded = head.has_zero_pivot();
  for (int i = 0; i < count; ++i) {
    Pass& pass = batched[i]->pass;
    Tally tally{load(batched[i]->energy), splat(0), load(batched[i]->stranded)};
    double* const w = pass.w + row;
    if (pass.state != Pass::kRunning || worth_skipping(tiles, w)) continue;
    Pack y[kWidth];
    end->changes = batched[i]->changes;  // A branch on t would wait for all earlier arithmetic.
    if (end->changes) {
      cancelled |= change_head<kWidth, false>(head, grounded, w, pass, tally, y, end->betas);
      changes = true;
    } else {
      measure_head(head, grounded, w, pass, tally, y);
    }
    store(batched[i]->energy, tally.energy);
    store(batched[i]->stranded, tally.stranded);
    end->currents = load(w);
    end++->w = w;
  }
  if (end == crossings) return false;
  if (changes) head.write(block);
  double* const shares = block + kBlockHead;
  int first = kParts;
  for (; first + kAtOnce <= tiles * kParts; first += kAtOnce) {
    cross_rows<kWidth, kAtOnce>(shares, first, crossings, end, changes);
  }
  const int left = tiles * kParts - first;
  if (left == 2) cross_rows<kWidth, 2>(shares, first, crossings, end, changes);
  if (left == 1) cross_rows<kWidth, 1>(shares, first, crossings, end, changes);
  return cancelled;
}

bool sweep(const Panel& panel, const Panel& parent, BatchedPass* const* batched, int count) {
  static constexpr decltype(&sweep_block<1>) by_width[] = {
      sweep_block<1>, sweep_block<2>, sweep_block<3>, sweep_block<4>,
      sweep_block<5>, sweep_block<6>, sweep_block<7>, sweep_block<8>};
  bool cancelled = false;
  double* block = panel.data;
  for (int row = 0, tiles = tiles_for(panel.rows); row < panel.columns; row += kTile, --tiles) {
    const int width = block_width(panel, row / kTile);
    cancelled |= by_width[width - 1](block, row, tiles, batched, count);
    block += kBlockHead + tiles * kTile * kTile;
  }
  for (int i = 0; i < count; ++i) lift(panel, parent, batched[i]->pass);
  return cancelled;
}

}  // namespace

extern const Sweep sweep_kernel = sweep;

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
