// Forward substitution and rank-one changes along a root path, one pass at a time.
#include "electrical/factor/block_head.hpp"

namespace wyedelta::WYEDELTA_LANES_NAMESPACE {
namespace {

// `w` starts at the block's diagonal tile, and `tiles` counts from there.
template <int kWidth>
WYEDELTA_INLINE void measure_block(double* block, int tiles, double* w, const Pass& pass,
                                   Tally& tally) {
  Pack y[kWidth];
  measure_head(Head<kWidth>(block), true, w, pass, tally, y);
  const double* p = block + kBlockHead;
  for (int tile = 1; tile < tiles; ++tile) {
    p += kWidth * kTile;
    Pack x = load(w + tile * kTile);
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) x = x + y[j] * load(p + j * kTile);
    store(w + tile * kTile, x);
  }
}

template <int kWidth>
WYEDELTA_INLINE void change_block(double* block, int tiles, double* w, Pass& pass, Tally& tally) {
  Pack y[kWidth], betas, beta[kWidth];
  Head<kWidth> head(block);
  if (change_head<kWidth, true>(head, true, w, pass, tally, y, betas)) [[unlikely]] {
    pass.state = Pass::kCancelled;
    return;
  }
  head.write(block);
  WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) beta[j] = splat_lane(betas, j);
  double* p = block + kBlockHead;
  for (int tile = 1; tile < tiles; ++tile) {
    p += kWidth * kTile;
    Pack x = load(w + tile * kTile);
    WYEDELTA_UNROLL for (int j = 0; j < kWidth; ++j) {
      const Pack shares = load(p + j * kTile);
      x = x + y[j] * shares;
      store(p + j * kTile, shares - beta[j] * x);
    }
    store(w + tile * kTile, x);
  }
}

template <bool kChange, int kWidth>
[[gnu::noinline]] void run_block(double* block, int tiles, double* w, Pass& pass, Tally& tally) {
  if constexpr (kChange) {
    change_block<kWidth>(block, tiles, w, pass, tally);
  } else {
    measure_block<kWidth>(block, tiles, w, pass, tally);
  }
}

template <bool kChange>
WYEDELTA_INLINE void pass_block(double* block, int width, int tiles, double* w, Pass& pass,
                                Tally& tally) {
  static constexpr decltype(&run_block<kChange, 1>) narrow[] = {
      run_block<kChange, 1>, run_block<kChange, 2>, run_block<kChange, 3>, run_block<kChange, 4>,
      run_block<kChange, 5>, run_block<kChange, 6>, run_block<kChange, 7>};
  if (width < kTile) return narrow[width - 1](block, tiles, w, pass, tally);
  if (!worth_skipping(tiles, w)) run_block<kChange, 8>(block, tiles, w, pass, tally);
}

template <bool kChange>
WYEDELTA_INLINE void pass_node(const Panel& panel, Pass& pass, Tally& tally) {
  double *block = panel.data, *w = pass.w;
  int tiles = tiles_for(panel.rows);
  for (int left = panel.columns; left > 0; left -= kTile, w += kTile, --tiles) {
    pass_block<kChange>(block, left, tiles, w, pass, tally);
    if (kChange && pass.state != Pass::kRunning) return;
    block += kBlockHead + tiles * kTile * kTile;
  }
}

void forward(const Panel& panel, Pass& pass) {
  Tally tally = Tally::zero();
  pass_node<false>(panel, pass, tally);
  tally.add_to(pass);
}

void add_to_parent(const Panel& child, const double* boundary, double* parent) {
  const std::uint8_t* mask = mask_of(child);
  for (int tile = 0; tile < child.mask_bytes; ++tile, parent += kTile) {
    if (mask[tile]) store(parent, load(parent) + expand(boundary, mask[tile]));
  }
}

void measure(const Panel* panels, std::int32_t node, std::int32_t stop, Pass& pass) {
  Tally tally = Tally::zero();
  for (; node != stop; node = panels[node].parent) {
    pass_node<false>(panels[node], pass, tally);
    lift(panels[node], panels[panels[node].parent], pass);
  }
  tally.add_to(pass);
}

std::int32_t change(Panel* panels, std::int32_t node, std::int32_t stop, Pass& pass) {
  Tally tally = Tally::zero();
  for (; node != stop; node = panels[node].parent) {
    pass_node<true>(panels[node], pass, tally);
    if (pass.state != Pass::kRunning) break;
    lift(panels[node], panels[panels[node].parent], pass);
  }
  tally.add_to(pass);
  return node;
}

}  // namespace

extern const PassKernels pass_kernels = {forward, add_to_parent, measure, change};

}  // namespace wyedelta::WYEDELTA_LANES_NAMESPACE
