// The random choices of a clustering, as functions of a seed: a shift and a rank for each vertex.
#pragma once

#include <algorithm>
#include <cmath>

#include "graph/dynamic_graph.hpp"
#include "support/random.hpp"

namespace wyedelta::sparsifiers {

// The pair (distance to a centre minus its shift, rank of the centre), packed so that whole
// numbers compare as the pairs do.
using Label = std::uint64_t;
inline constexpr Label kHop = Label{1} << 32;
inline std::uint32_t rank_in(Label label) { return static_cast<std::uint32_t>(label); }

inline std::uint32_t edge_priority(std::uint64_t seed, EdgeId id) {
  return static_cast<std::uint32_t>(Random::keyed(~seed, id).state);
}

class Shifts {
 public:
  static constexpr std::int32_t kUnlimited = 1 << 30;

  // Shifts are exponential with the given rate, conditioned on being below `limit`, rounded down.
  Shifts(std::uint64_t seed, double rate, std::int32_t limit = kUnlimited)
      : seed_(seed),
        keys_(Random::scramble(seed + 1)),
        rate_(std::max(rate, 1e-12)),
        mass_(-std::expm1(-rate_ * limit)),
        limit_(limit) {}

  double rate() const { return rate_; }

  std::int32_t shift(Vertex v) const {
    const double drawn = -std::log1p(-mass_ * Random::keyed(seed_, v).uniform()) / rate_;
    return static_cast<std::int32_t>(std::min(drawn, limit_ - 1.0));
  }

  // A keyed permutation of the 32-bit numbers, so ranks never tie and each names its vertex.
  std::uint32_t rank(Vertex v) const {
    std::uint32_t x = fold((std::uint32_t(v) ^ std::uint32_t(keys_)) * kOdd);
    x = fold((x + std::uint32_t(keys_ >> 32)) * kOdd);
    return fold(x * kOdd);
  }
  Vertex centre(Label label) const {
    std::uint32_t x = fold(rank_in(label)) * kInverse;
    x = fold(x) * kInverse - std::uint32_t(keys_ >> 32);
    return static_cast<Vertex>(fold(x) * kInverse ^ std::uint32_t(keys_));
  }

  // The label of a vertex that is its own centre.
  Label own(Vertex v) const { return Label(limit_ - shift(v)) * kHop + rank(v); }

 private:
  static constexpr std::uint32_t kOdd = 0x9e3779b1, kInverse = 0x0e8b2f51;
  static_assert(kOdd * kInverse == 1);
  static std::uint32_t fold(std::uint32_t x) { return x ^ x >> 16; }  // its own inverse

  std::uint64_t seed_, keys_;
  double rate_, mass_;
  std::int32_t limit_;
};

}  // namespace wyedelta::sparsifiers
