// One node's share of the factorisation L = (I - P) D (I - P)ᵀ, and the kernels that work on it.
//
// Eliminating column j joins its neighbours i by conductances c_ij. Its pivot is d_j = Σ c_ij, and
// P_ij = c_ij / d_j is the share of a current at j that moves on to i. The last vertex of each
// component has no neighbours left: its pivot is exactly zero, and its inverse is stored as zero.
//
// Columns come in blocks of eight. A block is its 8 inverse pivots, the 8 least values those have
// had since the node was factored, and then its tiles from the diagonal down. A tile is eight rows
// of each of the block's columns. Entries on or above the diagonal, and padding, are zero.
//
// The vector kernels include this file, so its functions have internal linkage.
#pragma once

#include <cstddef>
#include <cstdint>

#include "support/simd.hpp"

namespace wyedelta {

inline constexpr int kTile = 8;
inline constexpr int kBlockHead = 2 * kTile;

struct alignas(64) Panel {
  enum Flags : std::uint8_t {
    kWorn = 1,      // changed by subtraction, or not at all, since its edges were last summed
    kUnsolved = 2,  // changed since a solver last carried its demand through it
    kUnpacked = 4,  // the substitution has no current copy of it
    kChanged = kUnsolved | kUnpacked,
    kTouched = kWorn | kChanged,  // all flags always hold for the parent too
  };

  double* data;
  // Bit i says whether row i of the parent's front is in this node's boundary.
  std::uint8_t* long_mask;
  std::int32_t parent, depth, columns, rows, mask_bytes;
  std::uint8_t flags;
  bool in_shared_top;  // on the root paths of many vertices; holds for the parent too
  std::uint8_t short_mask[26];
};

static inline int tiles_for(int rows) { return (rows + kTile - 1) / kTile; }
static inline int block_width(const Panel& p, int block) {
  return p.columns - block * kTile < kTile ? p.columns - block * kTile : kTile;
}
static inline std::size_t block_offset(const Panel& p, std::size_t block) {
  return block * (kBlockHead + kTile * kTile / 2 * (2 * tiles_for(p.rows) + 1 - block));
}
static inline std::size_t panel_size(const Panel& p) {
  const int full = p.columns / kTile, rest = p.columns % kTile;
  return block_offset(p, full) +
         (rest ? kBlockHead + rest * kTile * (tiles_for(p.rows) - full) : 0);
}
static inline double* tile_at(const Panel& p, int block, int tile) {
  return p.data + block_offset(p, block) + kBlockHead +
         std::size_t(tile - block) * block_width(p, block) * kTile;
}
static inline double& entry(const Panel& p, int row, int column) {
  return tile_at(p, column / kTile, row / kTile)[column % kTile * kTile + row % kTile];
}
static inline double& inverse_pivot(const Panel& p, int column) {
  return p.data[block_offset(p, column / kTile) + column % kTile];
}
static inline const std::uint8_t* mask_of(const Panel& p) {
  return p.long_mask ? p.long_mask : p.short_mask;
}

// A change is cancelled when it, or all changes since factoring, shrank a quantity by this factor.
inline constexpr double kMostCancellation = 256;

// A current on its way up the tree, by forward substitution. It either measures its energy, or
// carries the rank-one change w wᵀ / t into each panel that it passes.
struct Pass {
  double* w;      // over the front of the node it has reached
  double* spare;  // as long as w
  // A current below this is left out of energies and changes. By the maximum principle its true
  // term is at most this share of the answer, but its rounding error could swamp a small answer.
  double noise;
  double energy = 0;    // Σ w_j² / d_j so far
  double scale = 0;     // the same over absolute values, plus the first |t| for a change
  double stranded = 0;  // the largest current at a zero pivot: 0 or 1, but for rounding
  double t = 0;
  enum State { kRunning, kAbsorbed, kCancelled } state = kRunning;
  float most_cancellation = kMostCancellation;
};

struct PassKernels {
  // Forward substitution in one node. Afterwards w holds y in the columns, then the boundary.
  void (*forward)(const Panel& panel, Pass& pass);
  // Adds the boundary part of a child's vector to its parent's.
  void (*add_to_parent)(const Panel& child, const double* boundary, double* parent);
  // Both go from `node` up to `stop`, in whose front w then lies. `change` returns `stop`, or the
  // node in which it ended early.
  void (*measure)(const Panel* panels, std::int32_t node, std::int32_t stop, Pass& pass);
  std::int32_t (*change)(Panel* panels, std::int32_t node, std::int32_t stop, Pass& pass);
};

// A pass among others. Its sums are kept lane by lane, and added up only at the end of its way.
struct alignas(64) BatchedPass {
  double energy[kTile], stranded[kTile];
  Pass pass;
  bool changes;
};

inline constexpr int kMostInSweep = 32;

// Takes passes through one node and into its parent's front, as if one after the other, but reading
// the panel once. No change stops for cancellation: the result says whether any occurred.
using Sweep = bool (*)(const Panel& panel, const Panel& parent, BatchedPass* const* batched,
                       int count);

struct DenseKernels {
  // product[j * stride + i] = Σ_a matrix[a * stride + i] P_aj, for each column j of a block and
  // rows i and a below the block's diagonal tile.
  void (*multiply)(const Panel& panel, int block, const double* matrix, std::size_t stride,
                   double* product);
};

WYEDELTA_DECLARE_PER_WIDTH(extern const PassKernels pass_kernels)
WYEDELTA_DECLARE_PER_WIDTH(extern const Sweep sweep_kernel)
WYEDELTA_DECLARE_PER_WIDTH(extern const DenseKernels dense_kernels)

}  // namespace wyedelta
